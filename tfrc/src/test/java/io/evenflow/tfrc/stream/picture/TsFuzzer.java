package io.evenflow.tfrc.stream.picture;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tfrc.protocol.evenflow.NativeWireFuzzer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/** Filters a damaged stream. Nothing may throw or grow, and nothing may change while there is time for all of it. */
public final class TsFuzzer {
    private static final List<String> PICTURES = List.of(
            Pictures.OPEN_I,
            Pictures.B,
            Pictures.REFRESH,
            PictureDropTest.fields().getFirst().keyframe(),
            Pictures.H265_IDR,
            Pictures.TRAIL_R,
            Pictures.CRA,
            Pictures.RASL_N,
            Pictures.MPEG2_OPEN_I,
            Pictures.MPEG2_B);

    private static final byte[] REAL = FilterRig.join(Stream.concat(
                    Stream.of(TsFilterTest.KEYFRAME, TsFilterTest.CLOCKED, TsFilterTest.AUDIO),
                    PICTURES.stream().map(new FilterRig()::picture))
            .toArray(byte[][]::new));

    private TsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        // The input is also the units of a picture, so that it reaches each codec's parser in one piece.
        FilterRig writer = new FilterRig();
        byte[] units = FilterRig.join(
                writer.picture(PICTURES.get(Math.floorMod(input[3], PICTURES.size()))),
                writer.picture(" " + HexFormat.of().formatHex(input, 4, input.length)));
        int payloadLength = 188 * (1 + (input[2] & 7));
        for (byte[] stream : List.of(NativeWireFuzzer.damage(REAL, input), units, input)) {
            assertArrayEquals(stream, filter(new FilterRig(), stream, payloadLength, 0));
            FilterRig rig = new FilterRig();
            rig.left.backlogged = input[1] < 0;
            rig.left.expired = input[2] < 0;
            assertTrue(filter(rig, stream, payloadLength, input[0]).length <= stream.length);
        }
    }

    /** Each bit that is set makes every eighth payload late. */
    private static byte[] filter(FilterRig rig, byte[] stream, int payloadLength, int late) {
        byte[] sent = {};
        for (int at = 0; at < stream.length; at += payloadLength) {
            byte[] payload = Arrays.copyOfRange(stream, at, Math.min(stream.length, at + payloadLength));
            boolean isLate = (late >> (at / payloadLength % Byte.SIZE) & 1) != 0;
            sent = FilterRig.join(sent, rig.offer(isLate ? FilterRig.LATE : FilterRig.ROOM, payload));
        }
        return FilterRig.join(sent, rig.drain(false));
    }
}
