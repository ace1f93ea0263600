package io.evenflow.tfrc.stream.picture;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The packets are written out from ISO/IEC 13818-1 §2.4.3 and H.264 §7.3.1. */
class TsFilterTest {
    private static final String PES = "000001e00000808005" + "2100010001" + "0000000109f0";
    static final byte[] KEYFRAME = packet("47410030" + "0750" + "000000007e00" + PES + "0000000167");
    static final byte[] PICTURE = packet("47410011" + PES + "00000141");
    static final byte[] MORE = packet("47010012");
    static final byte[] CLOCKED = packet("47410033" + "0710" + "000000107e00" + PES + "00000141");
    static final byte[] DISPOSABLE = packet("47410014" + PES + "00000101");
    static final byte[] UNMARKED_KEYFRAME = packet("47410015" + PES + "00000165");
    static final byte[] AUDIO = packet("47410110" + "000001c0");
    static final byte[] TABLE = packet("47400010" + "0000b00d");

    private final Measurements counters = new Measurements();
    private final TsFilter filter = new TsFilter(counters);
    private final TimeLeft left = new TimeLeft();

    private static byte[] packet(String start) {
        return HexFormat.of().parseHex(start + "aa".repeat(188 - start.length() / 2));
    }

    static byte[] join(byte[]... parts) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        Arrays.stream(parts).forEach(all::writeBytes);
        return all.toByteArray();
    }

    private byte[] filter(double roomBytes, byte[]... parts) {
        left.roomBytes = roomBytes;
        byte[] payload = join(parts);
        return Arrays.copyOf(payload, filter.filter(payload, payload.length, left));
    }

    @Test
    void changesNothingWhileTheStreamFits() {
        byte[] all = join(TABLE, KEYFRAME, PICTURE, MORE, AUDIO, CLOCKED, DISPOSABLE);
        assertArrayEquals(all, filter(1e6, all));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"", "802100010000000200000003", "912100010000000200000003" + "00000004" + "bede0001" + "00000005"
            })
    void dropsPicturesUpToTheNextKeyframeAndKeepsAudioTablesAndTheClock(String rtpHeader) {
        byte[] rtp = HexFormat.of().parseHex(rtpHeader);
        filter(1e6, rtp, KEYFRAME);
        assertArrayEquals(join(rtp, AUDIO, TABLE), filter(-1, rtp, PICTURE, AUDIO, MORE, TABLE));
        // It has no payload, so its counter is that of the last packet that had one.
        byte[] clock = HexFormat.of().parseHex("47010020" + "b710" + "000000107e00" + "ff".repeat(176));
        assertArrayEquals(join(rtp, clock), filter(1e6, rtp, CLOCKED));
        assertEquals(0, filter(1e6, rtp, DISPOSABLE).length);
        assertArrayEquals(join(rtp, packet("47410011" + PES + "00000165")), filter(1e6, rtp, UNMARKED_KEYFRAME));
        assertEquals(3, counters.get(Counter.PICTURES_DROPPED));
    }

    @Test
    void aPictureThatNoOtherNeedsGoesAlone() {
        filter(1e6, KEYFRAME);
        assertEquals(0, filter(-1, DISPOSABLE).length);
        assertEquals(188, filter(1e6, PICTURE).length);
    }

    @Test
    void finishesAPictureThatHasBegun() {
        filter(1e6, KEYFRAME, PICTURE);
        assertArrayEquals(MORE, filter(-1, MORE, DISPOSABLE));
    }

    @Test
    void leavesOtherInputUntouched() {
        filter(1e6, KEYFRAME);
        left.roomBytes = -1;
        for (byte[] other :
                List.of(new byte[0], new byte[1316], join(PICTURE, new byte[188]), join(PICTURE, new byte[1]))) {
            byte[] copy = other.clone();
            assertEquals(TsFilter.NOT_VIDEO, filter.filter(copy, copy.length, left));
            assertArrayEquals(other, copy);
        }
    }

    @Test
    void dropsPaddingOnlyOnceItHasHadToDropAPicture() {
        byte[] padding = packet("471fff10");
        assertEquals(2 * 188, filter(1e6, KEYFRAME, padding).length);
        assertArrayEquals(AUDIO, filter(-1, PICTURE, padding, AUDIO));
    }

    @Test
    void aDuplicatePacketThatIsDroppedLeavesNoGapInTheCounter() {
        filter(1e6, KEYFRAME);
        filter(-1, PICTURE, MORE, MORE);
        assertEquals(0x11, filter(1e6, packet("47410013" + PES + "00000165"))[3]);
    }
}
