package io.evenflow.tools.ping;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.result.model.PingResult.PingTotals;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;

/** No answer breaks a ping, or makes its counts disagree. */
public final class AnswerFuzzer {
    private static final int PROBES = 4;
    private static final int MAX_BYTES = 48;

    private AnswerFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        VirtualPing ping = new VirtualPing(PingProtocol.values()[input.length % PingProtocol.values().length], false);
        List<UnsafeBuffer> probes =
                IntStream.range(0, PROBES).mapToObj(ping::send).toList();
        for (int at = 0; at < input.length; at += MAX_BYTES) {
            UnsafeBuffer packet =
                    new UnsafeBuffer(Arrays.copyOfRange(input, at, Math.min(input.length, at + MAX_BYTES)));
            ping.deliver(packet, 10);
            if (packet.capacity() >= StampPacket.SENDER_ERROR_ESTIMATE) {
                // A packet gets further if it quotes a probe.
                UnsafeBuffer probe = probes.get(packet.getByte(StampPacket.SENDER_SEQUENCE) & (PROBES - 1));
                packet.putBytes(StampPacket.SENDER_SEQUENCE, probe, 0, StampPacket.ERROR_ESTIMATE);
                ping.deliver(packet, 10L + at);
            }
        }
        PingTotals totals = ping.finish();
        assertEquals(PROBES, totals.received() + totals.lost());
        assertEquals(totals.received(), totals.rttUs().count());
        long[] parts = Stream.of(totals.lostForward(), totals.lostBackward(), totals.lostUnknownDirection())
                .filter(Objects::nonNull)
                .mapToLong(Long::longValue)
                .toArray();
        assertTrue(Arrays.stream(parts).allMatch(part -> part >= 0), totals::toString);
        assertEquals(parts.length == 0 ? 0 : totals.lost(), Arrays.stream(parts).sum());
    }
}
