package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import io.evenflow.flow.RtpHeader;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;

/** However a transport stream is cut and damaged, the relay passes on the same bytes. No RTP header makes it throw. */
public final class TsCutterFuzzer {
    private TsCutterFuzzer() {}

    /** Each three bytes give a datagram's length, and what happens before it. */
    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length == 0) {
            return;
        }
        new RtpStripper(RtpHeader.MIN_LENGTH, TsCutterTest.into(new ArrayList<>()))
                .onPayload(new UnsafeBuffer(input), 0, input.length);
        List<byte[]> given = new ArrayList<>();
        List<byte[]> out = new ArrayList<>();
        TsCutter cutter = TsCutterTest.cutter(() -> 8 * Byte.toUnsignedInt(input[0]), out);
        byte[] stream = TsCutterTest.stream(200, input.length % 2 == 0 ? 188 : 204);
        for (int i = 1, at = 0; i + 2 < input.length && at < stream.length; i += 3) {
            int length = Math.min(ByteBuffer.wrap(input).getShort(i) & 0xFFF, stream.length - at);
            byte[] datagram = Arrays.copyOfRange(stream, at, at + length);
            at += length;
            switch (input[i + 2] & 7) {
                case 0 -> datagram = input;
                case 1 -> at += Byte.toUnsignedInt(input[i + 2]);
                case 2 -> {
                    cutter.onTick();
                    cutter.onTick();
                }
                case 3 -> cutter.flush();
                default -> {}
            }
            given.add(datagram);
            cutter.onPayload(new UnsafeBuffer(datagram), 0, datagram.length);
        }
        cutter.flush();
        assertArrayEquals(TsCutterTest.joined(given), TsCutterTest.joined(out));
    }
}
