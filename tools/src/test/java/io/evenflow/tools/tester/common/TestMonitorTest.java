package io.evenflow.tools.tester.common;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tools.console.HistogramLog;
import io.evenflow.tools.console.JsonStreamReport;
import io.evenflow.tools.files.OutputFile;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.tester.measure.IntervalSchedule;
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
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TestMonitorTest {
    private static final TestRole CLIENT = new TestRole(Engine.protocols().getFirst(), true, true);
    private static final long MS = 1_000_000;

    private final StringWriter out = new StringWriter();
    private final StubFlow stub = new StubFlow(FlowSettings.defaults());

    @TempDir
    Path folder;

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
    void logLinesDoNotOverlapWhenThePeersReportAtTheEndOfTheOmittedPeriodIsLate() throws IOException {
        Path file = folder.resolve("a.hlog");
        OutputFile draft = OutputFile.open(file);
        HistogramLog log = new HistogramLog(draft);
        stub.answer("settings", FlowSettings.defaults().withReportInterval(Duration.ofSeconds(1)));
        stub.answer("openedNs", 0L).answer("stats", new Measurements().snapshot(0));
        IntervalSampler sampler = new IntervalSampler(
                new TestStreams(CLIENT, List.of(stub.flow())), new IntervalSchedule(2000 * MS, 0, 1000 * MS), log);
        Measurements peer = new Measurements();
        for (long second = 1; second <= 4; second++) {
            if (second > 2) {
                peer.record(Latency.ONE_WAY_DELAY, MS, 1);
            }
            // The report of second 2, which ends the omitted period, never arrives.
            if (second != 2) {
                stub.answer("peerStats", Optional.of(peer.snapshot(second * 1000 * MS)));
            }
            sampler.poll(second * 1000 * MS);
            sampler.poll((second * 1000 + 500) * MS);
        }
        draft.commit();
        List<String> startsAndLengths = Files.readAllLines(file).stream()
                .filter(line -> line.startsWith("Tag=one_way_delay"))
                .map(line -> line.split(",")[1] + " " + line.split(",")[2])
                .toList();
        assertEquals(List.of("0.000 1.000", "1.000 1.000"), startsAndLengths);
    }

    @Test
    void aSecondHasTenIntervalsOfATenth() {
        IntervalSchedule schedule = new IntervalSchedule(0, 1000 * MS, 100 * MS);
        for (long tenth = 0; tenth < 9; tenth++) {
            assertEquals((tenth + 1) * 100 * MS, schedule.boundaryAfter(tenth * 100 * MS));
        }
        // The last ends with the flow.
        assertEquals(IntervalSchedule.NEVER, schedule.boundaryAfter(900 * MS));
    }
}
