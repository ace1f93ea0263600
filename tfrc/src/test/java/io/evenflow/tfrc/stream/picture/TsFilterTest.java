package io.evenflow.tfrc.stream.picture;

import static io.evenflow.tfrc.stream.picture.FilterRig.join;
import static io.evenflow.tfrc.stream.picture.FilterRig.packet;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The packets are written out from ISO/IEC 13818-1 §2.4.3 and H.264 §7.3.1. */
class TsFilterTest {
    private static final String PES = "000001e00000808005" + "2100010001" + "0000000109f0";
    static final byte[] KEYFRAME = packet("47410030" + "0750" + "000000007e00" + PES + "0000000165");
    static final byte[] PICTURE = packet("47410011" + PES + "00000141");
    static final byte[] MORE = packet("47010012");
    static final byte[] CLOCKED = packet("47410033" + "0710" + "000000107e00" + PES + "00000141");
    static final byte[] DISPOSABLE = packet("47410014" + PES + "00000101");
    static final byte[] UNMARKED_KEYFRAME = packet("47410015" + PES + "00000165");
    static final byte[] AUDIO = packet("47410110" + "000001c0");
    static final byte[] TABLE = packet("47400010" + "0000b00d");

    private final FilterRig rig = new FilterRig();

    private byte[] filter(double roomBytes, byte[]... parts) {
        return rig.offer(roomBytes, parts);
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
        assertEquals(3, rig.counters.get(Counter.PICTURES_DROPPED));
    }

    @Test
    void finishesAPictureThatHasBegun() {
        filter(1e6, KEYFRAME, PICTURE);
        assertArrayEquals(MORE, filter(-1, MORE, DISPOSABLE));
    }

    @Test
    void leavesOtherInputUntouched() {
        filter(1e6, KEYFRAME);
        for (byte[] other :
                List.of(new byte[0], new byte[1316], join(PICTURE, new byte[188]), join(PICTURE, new byte[1]))) {
            assertArrayEquals(other, filter(-1, other));
            assertFalse(rig.filter.makesRoom());
        }
    }

    @Test
    void readsPacketsOf204Bytes() {
        byte[] parity = HexFormat.of().parseHex("0123456789abcdef".repeat(2));
        filter(1e6, KEYFRAME, parity);
        assertArrayEquals(join(AUDIO, parity), filter(-1, PICTURE, parity, AUDIO, parity, MORE, parity));
    }

    @Test
    void aRandomAccessIndicatorMakesNoKeyframe() {
        filter(1e6, KEYFRAME);
        filter(-1, PICTURE);
        assertEquals(0, filter(1e6, packet("47410032" + "0140" + PES + "00000141")).length);
    }

    @Test
    void aStreamThatIsCutBetweenPacketsOnlyAtTimesIsLeftAloneForTenSeconds() {
        filter(1e6, KEYFRAME);
        filter(1e6, PICTURE, Arrays.copyOf(MORE, 100));
        rig.nowNs += 9_999_000_000L;
        assertArrayEquals(join(KEYFRAME, PICTURE), filter(-1, KEYFRAME, PICTURE));
        rig.nowNs += 1_000_000;
        assertEquals(0, filter(-1, UNMARKED_KEYFRAME, PICTURE).length);
    }

    @Test
    void anotherKindOfPayloadInBetweenChangesNothing() {
        filter(1e6, KEYFRAME);
        filter(-1, PICTURE);
        // An RTCP sender report.
        filter(1e6, HexFormat.of().parseHex("80c80006" + "00".repeat(24)));
        assertEquals(0, filter(1e6, MORE).length);
    }

    @Test
    void theRestOfAMultiplexWaitsForNoVideoThatCannotMakeRoom() {
        byte[] scrambled = packet("47410090");
        assertArrayEquals(AUDIO, filter(-1, scrambled, AUDIO));
        assertTrue(rig.filter.makesRoom());
        rig.left.expired = true;
        assertArrayEquals(join(scrambled, AUDIO), filter(-1, scrambled, AUDIO));
        assertFalse(rig.filter.makesRoom());
    }

    @Test
    void pidsThatHaveFallenSilentMakeWayForNewOnes() {
        for (; rig.pid < FilterRig.VIDEO_PID + 200; rig.pid++, rig.nowNs += 1_000_000_000) {
            assertTrue(rig.sends(1e6, Pictures.IDR));
            assertFalse(rig.sends(-1, Pictures.P));
            assertFalse(rig.sends(1e6, Pictures.P));
        }
    }

    @Test
    void aMultiplexOfMoreThan64VideoStreamsIsLeftAlone() {
        for (; rig.pid < FilterRig.VIDEO_PID + 64; rig.pid++) {
            assertFalse(rig.sends(-1, Pictures.IDR));
        }
        assertTrue(rig.sends(-1, Pictures.IDR));
        assertFalse(rig.filter.makesRoom());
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
