package io.evenflow.tools.ping;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.agrona.concurrent.UnsafeBuffer;

/** Whatever a reflector answers, neither it nor another would answer the answer. */
public final class ProbeFuzzer {
    private static final Reflector REFLECTOR = new Reflector();
    private static final UnsafeBuffer HOST = new UnsafeBuffer(new byte[16]);

    private ProbeFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        reflect(new UnsafeBuffer(input.clone()));
        // Only a packet with STAMP's zeros has TLVs.
        UnsafeBuffer stamp = new UnsafeBuffer(new byte[StampPacket.STAMP_BYTES + input.length]);
        stamp.putBytes(StampPacket.STAMP_BYTES, input);
        reflect(stamp);
    }

    private static void reflect(UnsafeBuffer packet) {
        if (Reflector.judge(packet, 5000, VirtualPing.OFFSET_NS) == Reflector.Verdict.ANSWER) {
            REFLECTOR.from(HOST, 5000);
            int sequence = (int) REFLECTOR.count(packet, HOST);
            StampPacket.turnRound(packet, VirtualPing.OFFSET_NS, 64);
            StampPacket.stamp(packet, sequence, VirtualPing.OFFSET_NS + 1000);
            assertEquals(Reflector.Verdict.MAY_LOOP, Reflector.judge(packet, 5000, 0));
        }
    }
}
