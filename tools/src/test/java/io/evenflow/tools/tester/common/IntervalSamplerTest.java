package io.evenflow.tools.tester.common;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.stats.Interval;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStreams;
import io.evenflow.tools.testing.StubFlow;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A client sends 1,000 packets of 1,000 bytes a second, for 4 s. */
class IntervalSamplerTest implements TestReport {
    private static final long MS = 1_000_000;
    private static final TestPlan PLAN =
            TestPlan.NONE.withDuration(Duration.ofSeconds(4)).with(TestPlan.Feature.INTERVALS, true);

    private final IntervalLog log = new IntervalLog(new Measurements());
    private final StubFlow stub = new StubFlow(TestLimits.with(FlowSettings.defaults(), PLAN)).answer("intervals", log);
    private final List<String> rows = new ArrayList<>();

    private final List<Long> samples = new ArrayList<>();

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        samples.add(stats.histogram(Latency.RTT).getTotalCount());
        TransferSum got = interval.sumReceived();
        rows.add(interval.sum().end() + " s: "
                + (got == null
                        ? "unknown"
                        : Math.round(got.bitsPerSecond() / 1000) + " kbit/s, lost " + got.lostPackets()));
    }

    @Override
    public void end(TestOutcome outcome) {}

    private IntervalSampler sampler(long rowMs) {
        TestRole client = new TestRole(Engine.protocols().getFirst(), true, true);
        return new IntervalSampler(new TestStreams(client, List.of(stub.flow())), PLAN, rowMs * MS, this);
    }

    private void sent(int... seconds) {
        for (int second : seconds) {
            Measurements totals = new Measurements();
            totals.addPackets(Counter.PACKETS_SENT, 1000L * second, Counter.BYTES_SENT, 1_000_000L * second);
            log.own.add(new Interval(second * 1000 * MS, totals, true), false);
        }
    }

    private void received(long endMs, long lastArrivalMs, long packets, long lost) {
        Measurements totals = new Measurements();
        totals.addPackets(Counter.PACKETS_RECEIVED, packets, Counter.BYTES_RECEIVED, 1000 * packets);
        totals.set(Counter.PACKETS_LOST, lost);
        totals.set(Counter.MEASURED_NS, lastArrivalMs * MS);
        log.fetched.add(new Interval(endMs * MS, totals, true), false);
    }

    @Test
    void aLateReportDelaysItsRowsAndChangesNoFigure() {
        IntervalSampler sampler = sampler(1000);
        sent(1, 2, 3);
        sampler.poll();
        assertEquals(List.of(), rows);
        for (int second = 1; second <= 3; second++) {
            received(1000 * second, 1000 * second, 600 * second, 400 * second);
        }
        sampler.poll();
        assertEquals(
                List.of("1.0 s: 4800 kbit/s, lost 400", "2.0 s: 4800 kbit/s, lost 400", "3.0 s: 4800 kbit/s, lost 400"),
                rows);
    }

    @Test
    void rowsThatWaitKeepTheSumOfTheirStreamsSamplesAndNoStreamsOwn() {
        List<IntervalLog> logs = Stream.generate(() -> new IntervalLog(new Measurements()))
                .limit(3)
                .toList();
        List<Flow> flows = logs.stream()
                .map(each -> new StubFlow(stub.flow().settings())
                        .answer("intervals", each)
                        .flow())
                .toList();
        TestRole client = new TestRole(Engine.protocols().getFirst(), true, true);
        IntervalSampler sampler = new IntervalSampler(new TestStreams(client, flows), PLAN, 1000 * MS, this);
        List<WeakReference<PagedHistogram>> own = new ArrayList<>();
        for (int second = 1; second <= 3; second++) {
            for (IntervalLog each : logs) {
                own.add(cutWithSamples(each, second));
            }
        }
        sampler.poll();
        System.gc();
        assertEquals(0, own.stream().filter(each -> each.get() != null).count());

        for (int second = 1; second <= 3; second++) {
            for (IntervalLog each : logs) {
                each.fetched.add(new Interval(second * 1000 * MS, new Measurements(), true), false);
            }
        }
        sampler.poll();
        assertEquals(List.of(3L, 6L, 9L), samples);
    }

    private static WeakReference<PagedHistogram> cutWithSamples(IntervalLog into, int second) {
        Measurements figures = new Measurements();
        figures.record(Latency.RTT, MS, second);
        into.own.add(new Interval(second * 1000 * MS, figures, true), false);
        return new WeakReference<>(figures.liveHistogram(Latency.RTT));
    }

    @Test
    void aRowJoinsIntervalsAndTheLastHasTheLossOfAPathThatDiedInIt() {
        IntervalSampler sampler = sampler(2000);
        sent(1, 2, 3, 4);
        for (int second = 1; second <= 3; second++) {
            received(1000 * second, 1000 * second, 1000 * second, 0);
        }
        received(3500, 3500, 3500, 500);
        stub.answer("state", Flow.State.CLOSED);
        sampler.finish(4000 * MS, true);
        assertEquals(List.of("2.0 s: 8000 kbit/s, lost 0", "4.0 s: 6000 kbit/s, lost 500"), rows);
    }

    @Test
    void theLossIsUnknownWhileNothingArrivesAndWhenNoReportDoes() {
        IntervalSampler sampler = sampler(1000);
        sent(1, 2, 3, 4);
        received(1000, 500, 500, 0);
        received(2000, 500, 500, 0);
        stub.answer("state", Flow.State.CLOSED).answer("failure", Optional.of("nothing heard"));
        sampler.finish(4000 * MS, false);
        assertEquals(
                List.of(
                        "1.0 s: 4000 kbit/s, lost null",
                        "2.0 s: 0 kbit/s, lost null",
                        "3.0 s: unknown",
                        "4.0 s: unknown"),
                rows);
    }
}
