package io.evenflow.tfrc.session;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.stats.Interval;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import io.evenflow.tfrc.protocol.dccp.DccpWire;
import io.evenflow.tfrc.protocol.evenflow.NativeWire;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A client sends a packet each millisecond, and fetches the intervals that the server cuts. */
class TestIntervalsTest {
    private static final long MS = 1_000_000;
    private static final long SECOND = 1000 * MS;
    private static final int SECONDS = 6;

    private static void measureInFull(VirtualPath.End end) {
        end.local = new Measurements(Precision.THREE_DIGITS);
        end.peer = new Measurements(Precision.THREE_DIGITS);
        end.context = new ConnectionContext(end.context.control(), end.local, end.peer);
    }

    @ParameterizedTest
    @CsvSource({"false, 0, 0", "false, 0.4, 0", "false, 0.1, 30", "true, 0, 0", "true, 0.1, 0"})
    void everyIntervalIsExactWhateverHappensToTheReports(boolean dccp, double controlLoss, int reorderingMs) {
        ProtocolEntry protocol = dccp ? DccpWire.IN_UDP : NativeWire.PROTOCOL;
        VirtualPath path = new VirtualPath(protocol, true);
        measureInFull(path.client);
        measureInFull(path.listener);
        TestPlan plan = TestPlan.NONE.withDuration(Duration.ofSeconds(SECONDS)).with(TestPlan.Feature.INTERVALS, true);
        path.settings = TestLimits.with(path.settings, plan);
        path.open();
        ReceivePipeline pipeline = ((ReceivingConnection) path.receiver.connection()).pipeline();
        IntervalLog log = path.receiver.context.intervals();
        log.start(plan, SECOND, pipeline.delays()::publish, path.nowNs);
        pipeline.measureTest(log);

        // Each second loses one packet more than the last, and its delays have a range of their own.
        SplittableRandom random = new SplittableRandom(1);
        List<Histogram> expected = new ArrayList<>();
        long[] extraNs = {0};
        path.fate = packet -> {
            if (packet.bytes().length == VirtualPath.LENGTH
                    && packet.from().equals(path.sender)
                    && extraNs[0] != Long.MIN_VALUE) {
                return extraNs[0] < 0 ? VirtualPath.DROP : new long[] {extraNs[0]};
            }
            return random.nextDouble() < controlLoss
                    ? VirtualPath.DROP
                    : new long[] {random.nextLong(reorderingMs * MS + 1)};
        };
        for (int second = 0; second < SECONDS; second++) {
            expected.add(new Histogram(3));
            for (int i = 0; i < 1000; i++) {
                boolean lost = i >= 500 && i < 500 + second;
                extraNs[0] = lost ? -1 : second == 0 && i == 0 ? 0 : random.nextLong((second + 1) * 150_000);
                expected.getLast().recordValueWithCount(path.delayNs + Math.max(0, extraNs[0]), lost ? 0 : 1);
                path.sendOne(false);
                extraNs[0] = Long.MIN_VALUE;
                path.run(MS);
            }
        }
        path.finish(path.client);

        assertEquals("null", path.client.failure());
        Histogram all = new Histogram(3);
        for (int second = 0; second < SECONDS; second++) {
            Interval interval = path.client.context.intervals().fetched.poll();
            long lost = second * (second + 1) / 2;
            assertEquals(lost, interval.figures().get(Counter.PACKETS_LOST));
            assertEquals(1000 * (second + 1) - lost, interval.figures().get(Counter.PACKETS_RECEIVED));
            assertEquals((second + 1) * SECOND, interval.endNs(), second == SECONDS - 1 ? MS : 0);
            assertSameSamples(expected.get(second), interval.figures().histogram(Latency.ONE_WAY_DELAY));
            all.add(expected.get(second));
        }
        assertNull(path.client.context.intervals().fetched.poll());
        assertSameSamples(all, path.client.peer.histogram(Latency.ONE_WAY_DELAY));
        assertEquals(SECONDS - 1, path.client.peer.get(Counter.LOSS_RUNS));
        assertEquals(SECONDS - 1, path.client.peer.get(Counter.ERRORED_SECONDS));
        assertEquals(SECONDS - 1, path.client.peer.get(Gauge.LONGEST_LOSS_RUN));
    }

    private static void assertSameSamples(Histogram expected, Histogram actual) {
        assertEquals(expected.getTotalCount(), actual.getTotalCount());
        for (double percentile = 0; percentile <= 100; percentile += 0.5) {
            assertEquals(expected.getValueAtPercentile(percentile), actual.getValueAtPercentile(percentile));
        }
    }

    /** A negative queue is on the way back. */
    @ParameterizedTest
    @CsvSource({"50, 0", "-50, 0", "50, 20", "-50, 20", "50, -20", "-50, -20"})
    void anHourOfDriftIsNoDelayAndAQueueThatStandsStillIs(int partsPerMillion, int queueMs) {
        VirtualPath path = new VirtualPath(true);
        measureInFull(path.receiver);
        path.sender.clockId++;
        path.sender.clockOffsetNs = 1000 * SECOND;
        path.keepsLog = false;
        path.open();
        long startNs = path.nowNs;
        SplittableRandom random = new SplittableRandom(1);
        path.fate = packet -> new long[] {
            random.nextLong(100_000)
                    + (packet.from().equals(path.sender) == queueMs > 0 && path.nowNs - startNs >= 10 * SECOND
                            ? Math.abs(queueMs) * MS
                            : 0)
        };
        for (int tenth = 0; tenth < 36_000; tenth++) {
            path.sender.clockOffsetNs += 100L * partsPerMillion;
            path.sendOne(false);
            path.run(100 * MS);
        }
        assertTrue(path.isIn(Connection.State.OPEN));
        Histogram delays = path.receiver.local.histogram(Latency.DELAY_ABOVE_MINIMUM);
        // Uncorrected, the clocks would have moved apart by 180 ms.
        assertEquals(Math.max(0, queueMs) * MS, delays.getValueAtPercentile(0.5), 1_000_000);
        assertEquals(Math.max(0, queueMs) * MS, delays.getMaxValue(), 1_000_000);
    }
}
