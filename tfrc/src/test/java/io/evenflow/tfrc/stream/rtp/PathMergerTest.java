package io.evenflow.tfrc.stream.rtp;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.MergeCounter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.agrona.collections.Int2IntHashMap;
import org.agrona.collections.IntArrayList;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each packet's payload is its place in the sender's order, so the expected output is plain counting. */
class PathMergerTest {
    private static final int MS = 1_000_000;
    private static final int SSRC = 0x1234_5678;
    private static final IntPredicate NO_LOSS = i -> false;

    private record Arrival(long timeNs, int path, byte[] datagram) {}

    private final List<Arrival> arrivals = new ArrayList<>();
    private final IntArrayList out = new IntArrayList();
    private final Int2IntHashMap firstSeenUs = new Int2IntHashMap(-1);
    private long gapNs = MS;
    private long nowNs;
    private long longestWaitUs;

    /** The numbers wrap after 536 packets. */
    private IntFunction<byte[]> sender = i -> rtp(SSRC, 65_000 + i, 90 * i, i);

    private static byte[] rtp(int ssrc, int sequenceNumber, int timestamp, int payload) {
        return ByteBuffer.allocate(16)
                .putShort((short) 0x8021)
                .putShort((short) sequenceNumber)
                .putInt(timestamp)
                .putInt(ssrc)
                .putInt(payload)
                .array();
    }

    private static IntPredicate cut(int from, int to) {
        return i -> i >= from && i < to;
    }

    private void send(int path, int delayMs, int packets, IntPredicate lost) {
        IntStream.range(0, packets)
                .filter(lost.negate())
                .forEach(i -> arrivals.add(new Arrival(i * gapNs + (long) delayMs * MS, path, sender.apply(i))));
    }

    private PathMerger merge(int paths, int latencyMs) {
        PathMerger merger = new PathMerger(paths, Duration.ofMillis(latencyMs), (buffer, offset, length) -> {
            int index = Integer.reverseBytes(buffer.getInt(offset + 12));
            out.addInt(index);
            longestWaitUs = Math.max(longestWaitUs, nowNs / 1000 - firstSeenUs.get(index));
        });
        arrivals.sort(Comparator.comparingLong(Arrival::timeNs));
        for (Arrival arrival : arrivals) {
            runTimers(merger, arrival.timeNs);
            nowNs = arrival.timeNs;
            if (arrival.datagram.length >= 16) {
                firstSeenUs.putIfAbsent(ByteBuffer.wrap(arrival.datagram).getInt(12), (int) (nowNs / 1000));
            }
            merger.onDatagram(arrival.path, new UnsafeBuffer(arrival.datagram), 0, arrival.datagram.length, nowNs);
        }
        runTimers(merger, Long.MAX_VALUE);
        merger.flush();
        // Every datagram has exactly one outcome.
        assertEquals(
                arrivals.size(),
                out.size()
                        + merger.get(MergeCounter.PACKETS_DUPLICATED)
                        + merger.get(MergeCounter.PACKETS_TOO_LATE)
                        + merger.get(MergeCounter.PACKETS_STRAY)
                        + merger.get(MergeCounter.DATAGRAMS_IGNORED));
        assertEquals(out.size(), merger.get(MergeCounter.PACKETS_PASSED));
        return merger;
    }

    private void runTimers(PathMerger merger, long untilNs) {
        while (merger.deadlineNs() < untilNs) {
            nowNs = merger.deadlineNs();
            merger.onTimer(nowNs);
        }
    }

    private void assertOutput(int packets, IntPredicate missing) {
        assertArrayEquals(IntStream.range(0, packets).filter(missing.negate()).toArray(), out.toIntArray());
    }

    /** The last two rows are 3 Gbit/s, and at 150 ms the paths are more than half of the numbers apart. */
    @ParameterizedTest
    @CsvSource({"1000000, 35, 2000", "20000000, 35, 1000", "3700, 35, 150000", "3700, 150, 300000"})
    void isWholeWhenEachPathIsCutInTurn(long gap, int skewMs, int packets) {
        gapNs = gap;
        send(0, 0, packets, cut(packets / 5, 2 * packets / 5));
        send(1, skewMs, packets, cut(3 * packets / 5, 4 * packets / 5));
        PathMerger merger = merge(2, skewMs + 5);
        assertOutput(packets, NO_LOSS);
        assertEquals(List.of(packets / 5L, packets / 5L), List.of(merger.packetsLost(0), merger.packetsLost(1)));
        assertEquals(4L * packets / 5, merger.packetsReceived(0));
        assertEquals(0, merger.get(MergeCounter.RESTARTS));
        assertTrue(longestWaitUs <= 1000L * skewMs, longestWaitUs + " µs");
    }

    @ParameterizedTest
    @ValueSource(ints = {1_000_000, 3700})
    void takesTheStartFromTheSlowerPath(int gap) {
        gapNs = gap;
        int late = 10 * MS / gap;
        send(0, 0, 20 * late, cut(0, late));
        send(1, 35, 20 * late, NO_LOSS);
        merge(2, 50);
        assertOutput(20 * late, NO_LOSS);
    }

    @Test
    void waitsOnlyTheLatencyForAPathThatNeverComesAndForAGapAtTheEnd() {
        send(0, 0, 1000, cut(990, 999));
        PathMerger merger = merge(2, 50);
        assertOutput(1000, cut(990, 999));
        assertEquals(9, merger.get(MergeCounter.PACKETS_LOST));
        assertEquals(50_000, longestWaitUs);
    }

    @ParameterizedTest
    @ValueSource(ints = {200, 5000, 40_000})
    void countsAnOutageOfBothPathsAsLoss(int outage) {
        send(0, 0, outage + 2000, cut(1000, 1000 + outage));
        send(1, 35, outage + 2000, cut(1010, 990 + outage));
        PathMerger merger = merge(2, 50);
        assertOutput(outage + 2000, cut(1010, 990 + outage));
        assertEquals(outage - 20, merger.get(MergeCounter.PACKETS_LOST));
        assertEquals(0, merger.get(MergeCounter.RESTARTS));
    }

    @ParameterizedTest
    @ValueSource(ints = {80, 2000})
    void staysInOrderWhenAPathLagsByMoreThanTheLatency(int lagMs) {
        send(0, 0, 9000, cut(3000, 3010).or(cut(6000, 9000)));
        send(1, lagMs, 9000, NO_LOSS);
        PathMerger merger = merge(2, 50);
        assertOutput(9000, cut(3000, 3010));
        assertEquals(10, merger.get(MergeCounter.PACKETS_TOO_LATE));
    }

    /** The fast path loses the last packets before the restart, and the first after it. */
    @ParameterizedTest
    @CsvSource({"1, 0", "1, 12345", "0, -20", "0, -500", "0, -1000", "0, -20000", "0, 20000", "0, 32768"})
    void followsASenderThatRestarts(int ssrcChange, int jump) {
        sender = i -> i < 1000 ? rtp(SSRC, i, 90 * i, i) : rtp(SSRC + ssrcChange, i + jump, 77_777_777 + 90 * i, i);
        send(0, 0, 3000, cut(995, 1005).or(cut(1500, 1600)));
        send(1, 35, 3000, cut(1800, 3000));
        PathMerger merger = merge(2, 50);
        assertOutput(3000, NO_LOSS);
        assertEquals(1, merger.get(MergeCounter.RESTARTS));
        assertEquals(0, merger.get(MergeCounter.PACKETS_LOST));
    }

    @Test
    void followsRestartsThatAreCloserThanThePaths() {
        sender = i -> rtp(SSRC + i / 20, i % 20, i, i);
        send(0, 0, 200, i -> i % 20 == 7);
        send(1, 35, 200, NO_LOSS);
        assertEquals(9, merge(2, 50).get(MergeCounter.RESTARTS));
        assertOutput(200, NO_LOSS);
    }

    @Test
    void followsARecordingThatIsPlayedAgain() {
        for (int startMs : new int[] {0, 2000}) {
            send(0, startMs, 1000, cut(400, 500));
            send(1, startMs + 35, 1000, cut(600, 700));
        }
        merge(2, 50);
        assertArrayEquals(IntStream.range(0, 2000).map(i -> i % 1000).toArray(), out.toIntArray());
    }

    @Test
    void keepsToOneOfTwoDifferentStreamsUntilItStops() {
        send(0, 0, 1000, NO_LOSS);
        sender = i -> rtp(SSRC + 1, i, 90 * i, i);
        send(1, 35, 3000, NO_LOSS);
        merge(2, 50);
        // The first stream's last packet is at 999 ms, and it counts as stopped 550 ms later.
        assertOutput(3000, cut(1000, 999 + 550 - 35));
    }

    /** One path is given to another sender, for a moment or for good, while the other goes on with the stream. */
    @ParameterizedTest
    @CsvSource({"0, 35, 1002", "35, 0, 1002", "0, 35, 1500", "0, 35, 3000", "35, 0, 3000"})
    void keepsToItsStreamWhenOnePathChangesToAnother(int changedDelayMs, int soundDelayMs, int changedUntil) {
        send(1, soundDelayMs, 3000, NO_LOSS);
        send(0, changedDelayMs, 3000, cut(1000, changedUntil));
        sender = i -> rtp(SSRC + 1, i, 90 * i, -i);
        send(0, changedDelayMs, changedUntil, cut(0, 1000));
        PathMerger merger = merge(2, 50);
        assertOutput(3000, NO_LOSS);
        assertEquals(changedUntil - 1000, merger.get(MergeCounter.PACKETS_STRAY));
        assertEquals(0, merger.get(MergeCounter.RESTARTS));
    }

    @Test
    void followsARestartWhileAThirdPathIsCut() {
        sender = i -> rtp(SSRC + i / 1000, i, 90 * i, i);
        send(0, 0, 2000, cut(990, 1000));
        send(1, 35, 2000, NO_LOSS);
        send(2, 10, 2000, cut(500, 2000));
        assertEquals(1, merge(3, 50).get(MergeCounter.RESTARTS));
        assertOutput(2000, NO_LOSS);
    }

    @Test
    void ignoresWhatIsNotTheStream() {
        send(0, 0, 2000, NO_LOSS);
        for (String hex :
                List.of("", "80", "80c9000100000003", "47001110" + "ff".repeat(184), "8f21" + "00".repeat(14))) {
            arrivals.add(new Arrival(500L * MS, 0, HexFormat.of().parseHex(hex)));
        }
        arrivals.add(new Arrival(600L * MS, 0, rtp(SSRC + 1, 7, 7, -1)));
        arrivals.add(new Arrival(700L * MS, 0, rtp(SSRC, 1000, 7, -1)));
        arrivals.add(new Arrival(800L * MS, 1, rtp(SSRC, 30_000, 7, -1)));
        PathMerger merger = merge(2, 50);
        assertOutput(2000, NO_LOSS);
        assertEquals(5, merger.get(MergeCounter.DATAGRAMS_IGNORED));
        assertEquals(3, merger.get(MergeCounter.PACKETS_STRAY));
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5})
    void passesAllThatAnyOfThreeLossyAndReorderingPathsBrings(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        int packets = 20_000;
        int[] paths = new int[packets];
        for (int i = 0; i < packets; i++) {
            for (int copy = 0; copy < 6; copy++) {
                int path = copy % 3;
                if (i == 0 || i == packets - 1 || random.nextDouble() < 0.4) {
                    paths[i] |= 1 << path;
                    long jitterNs = i == 0 ? 0 : random.nextInt(10 * MS);
                    arrivals.add(new Arrival(i * gapNs + 15L * MS * path + jitterNs, path, sender.apply(i)));
                }
            }
        }
        PathMerger merger = merge(3, 50);
        assertOutput(packets, i -> paths[i] == 0);
        assertEquals(IntStream.of(paths).filter(bits -> bits == 0).count(), merger.get(MergeCounter.PACKETS_LOST));
        assertEquals(IntStream.of(paths).filter(bits -> (bits & 2) == 0).count(), merger.packetsLost(1));
        assertTrue(longestWaitUs <= 50_000, longestWaitUs + " µs");
    }

    @Test
    void stopsWaitingWhenItsMemoryIsFull() {
        gapNs = 1000;
        send(0, 0, 60_000, cut(5, 6));
        PathMerger merger = merge(1, 8000);
        assertOutput(60_000, cut(5, 6));
        assertEquals(1, merger.get(MergeCounter.OVERFLOWS));
    }
}
