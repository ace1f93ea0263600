package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds a test's figures to those that a capture at the receiver gives. */
@Tag("slow")
class AgainstCaptureTest {
    private static final long SECOND = 1_000_000_000;
    private static final int SECONDS = 4;
    private static final int LENGTH = 1398;

    // A capture file's header, a record's, and what is kept of a frame: the headers of Ethernet, IPv4, UDP and
    // Evenflow.
    private static final int FILE_HEADER = 24;
    private static final int RECORD_HEADER = 16;
    private static final int SNAP = 14 + 20 + 8 + 32;

    private record Arrival(long timeNs, long delayNs) {}

    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({"--rtt 40ms --jitter 5ms --reorder --loss 0.02, 5M", "--rate 10mbit --queue 50ms, 25M"})
    void lossRatesAndDelaysAreTheCaptures(String path, String rate) throws Exception {
        Path file = folder.resolve("b.pcap");
        ParsedJson result;
        String tcpdump = "tcpdump -i eth0 -Z root -U -B 16384 --time-stamp-precision nano -s " + SNAP + " -w " + file
                + " udp[4:2]=" + (LENGTH + 8) + " and udp[9]=0";
        try (TestNetwork lab = new TestNetwork("tcpdump && command -v wirefilter", path.split(" "));
                TestProcess capture = lab.start("b", tcpdump)) {
            capture.await("(listening on)");
            result = lab.test("10.77.2.2 --cc none -b " + rate + " -t " + SECONDS + " -l " + LENGTH, 0);
            double size = FILE_HEADER + result.number("/end/sum_received/packets") * (RECORD_HEADER + SNAP);
            for (int i = 0; i < 200 && Files.size(file) < size; i++) {
                Thread.sleep(50);
            }
        }
        List<Arrival> arrivals = read(file);
        assertEquals(
                result.number("/end/sum_sent/packets") - arrivals.size(),
                result.number("/end/sum_received/lost_packets"));
        assertTrue(result.number("/end/sum_received/lost_packets") > 0);

        long firstNs = arrivals.getFirst().timeNs;
        for (int second = 0; second < SECONDS; second++) {
            String row = "/intervals/" + second + "/sum_received/";
            long fromNs = firstNs + second * SECOND;
            long toNs = second == SECONDS - 1 ? Long.MAX_VALUE : fromNs + SECOND;
            long packets = arrivals.stream()
                    .filter(each -> each.timeNs >= fromNs && each.timeNs < toNs)
                    .count();
            double bitsPerSecond = packets * LENGTH * 8 / result.number(row + "seconds");
            assertEquals(bitsPerSecond, result.number(row + "bits_per_second"), bitsPerSecond / 100, row);
        }

        long[] delaysNs = arrivals.stream().mapToLong(Arrival::delayNs).sorted().toArray();
        for (int percentile : new int[] {50, 99}) {
            double us = delaysNs[Math.ceilDiv(percentile * delaysNs.length, 100) - 1] / 1e3;
            assertEquals(us, result.number("/end/one_way_delay_us/p" + percentile), Math.max(5, us * 0.002));
        }
    }

    private static List<Arrival> read(Path file) throws IOException {
        ByteBuffer host = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.nativeOrder());
        ByteBuffer network = host.duplicate().order(ByteOrder.BIG_ENDIAN);
        long epochOffsetNs = epochOffsetNs();
        List<Arrival> arrivals = new ArrayList<>();
        for (int at = FILE_HEADER; at < host.capacity(); at += RECORD_HEADER + SNAP) {
            long timeNs = Integer.toUnsignedLong(host.getInt(at)) * SECOND + host.getInt(at + 4) - epochOffsetNs;
            arrivals.add(new Arrival(timeNs, timeNs - network.getLong(at + RECORD_HEADER + SNAP - Long.BYTES)));
        }
        return arrivals;
    }

    /** The capture is by the wall clock, and send times by the monotonic one. A reading that was held up is too low. */
    private static long epochOffsetNs() {
        long offsetNs = Long.MIN_VALUE;
        for (int i = 0; i < 10_000; i++) {
            Instant wall = Instant.now();
            offsetNs = Math.max(offsetNs, wall.getEpochSecond() * SECOND + wall.getNano() - System.nanoTime());
        }
        return offsetNs;
    }
}
