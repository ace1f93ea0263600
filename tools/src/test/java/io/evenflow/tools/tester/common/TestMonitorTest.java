package io.evenflow.tools.tester.common;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tools.console.JsonStreamReport;
import io.evenflow.tools.console.ProgressLine;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStreams;
import io.evenflow.tools.testing.ResultSchema;
import io.evenflow.tools.testing.StubFlow;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class TestMonitorTest {
    private static final TestRole CLIENT = new TestRole(Engine.protocols().getFirst(), true, true);
    private static final long MS = 1_000_000;

    private final StringWriter out = new StringWriter();
    private final StubFlow stub = new StubFlow(FlowSettings.defaults());

    private TestMonitor monitor() {
        TestReport events = new JsonStreamReport(new PrintWriter(out), null, null);
        return new TestMonitor(List.of(), new TestStreams(CLIENT, List.of(stub.flow())), Duration.ZERO, events);
    }

    @Test
    void theStartEventWaitsUntilZeroCopyIsSettledByTheFirstSend() throws IOException {
        // The opening lies ahead, so that a slow machine cannot outlast the wait.
        stub.answer("openedNs", System.nanoTime() + 60_000 * MS);
        TestMonitor monitor = monitor();
        monitor.poll();
        assertEquals("", out.toString());
        stub.answer("zeroCopy", true).answer("get", 1L);
        monitor.poll();
        monitor.poll();
        assertEquals("true", ResultSchema.check(out.toString()).text("/data/zero_copy"));
    }

    @Test
    void aSenderThatNeverSendsStillReportsItsStartAfterASecond() throws IOException {
        stub.answer("openedNs", System.nanoTime() - 1000 * MS);
        monitor().poll();
        assertEquals("start", ResultSchema.check(out.toString()).text("/event"));
    }

    @Test
    void aReportWithNoRoomForMoreIntervalsEndsTheTest() {
        AtomicBoolean full = new AtomicBoolean();
        TestReport report = new TestReport() {
            @Override
            public void interval(TestInterval interval, TestStats stats) {}

            @Override
            public Optional<String> overflow() {
                return full.get() ? Optional.of("no room") : Optional.empty();
            }

            @Override
            public void end(TestOutcome outcome) {}
        };
        stub.answer("openedNs", System.nanoTime()).answer("stats", new Measurements().snapshot(0));
        TestMonitor monitor =
                new TestMonitor(List.of(), new TestStreams(CLIENT, List.of(stub.flow())), Duration.ZERO, report);
        full.set(true);
        monitor.poll();
        stub.answer("state", Flow.State.CLOSED);
        assertEquals("no room", monitor.poll().orElseThrow().error());
    }

    @Test
    void anInterruptThatComesAsTheTestEndsIsNotLost() {
        stub.answer("stats", new Measurements().snapshot(0));
        Flow flow = (Flow) Proxy.newProxyInstance(
                Flow.class.getClassLoader(), new Class<?>[] {Flow.class}, (_, method, arguments) -> {
                    if (method.getName().equals("awaitClosed")) {
                        stub.answer("state", Flow.State.CLOSED);
                        throw new InterruptedException();
                    }
                    return method.invoke(stub.flow(), arguments);
                });
        TestReport events = new JsonStreamReport(new PrintWriter(out), null, null);
        new TestMonitor(List.of(), new TestStreams(CLIENT, List.of(flow)), Duration.ZERO, events)
                .follow(ProgressLine.NONE);

        assertTrue(Thread.interrupted());
    }

    @Test
    void aSecondHasTenIntervalsOfATenth() {
        TestPlan plan = TestPlan.NONE.withDuration(Duration.ofSeconds(1));
        for (long tenth = 0; tenth < 9; tenth++) {
            assertEquals((tenth + 1) * 100 * MS, plan.boundaryAfter(tenth * 100 * MS, 100 * MS));
        }
        // The last ends with the flow.
        assertEquals(TestPlan.NEVER, plan.boundaryAfter(900 * MS, 100 * MS));
    }
}
