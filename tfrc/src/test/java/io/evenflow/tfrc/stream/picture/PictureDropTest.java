package io.evenflow.tfrc.stream.picture;

import static io.evenflow.tfrc.stream.picture.FilterRig.LATE;
import static io.evenflow.tfrc.stream.picture.FilterRig.ROOM;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which pictures of each codec go when one is late. */
class PictureDropTest {
    private final FilterRig rig = new FilterRig();

    record Codec(String keyframe, String reference, String disposable) {}

    static List<Codec> codecs() {
        return List.of(
                new Codec(Pictures.IDR, Pictures.P, Pictures.B),
                new Codec(Pictures.SEQUENCE + " 6588", " 419a", " 019e"),
                new Codec(Pictures.OPEN_I, Pictures.REFERENCE_B, Pictures.B),
                new Codec(Pictures.DELIMITER + Pictures.SEQUENCE + " 4188", Pictures.P, Pictures.B),
                new Codec(Pictures.H265_IDR, Pictures.TRAIL_R, Pictures.TRAIL_N),
                new Codec(Pictures.MPEG2_CLOSED_I, Pictures.MPEG2_P, Pictures.MPEG2_B));
    }

    /** Offers pictures that are in time, and returns a + for each that is sent and a - for each that is not. */
    private String fates(String... pictures) {
        return Stream.of(pictures)
                .map(each -> rig.sends(ROOM, each) ? "+" : "-")
                .collect(Collectors.joining());
    }

    private void cutAfter(String keyframe, String reference) {
        assertTrue(rig.sends(ROOM, keyframe));
        assertFalse(rig.sends(LATE, reference));
    }

    @ParameterizedTest
    @MethodSource("codecs")
    void aReferencePictureTakesAllUpToTheNextKeyframe(Codec codec) {
        cutAfter(codec.keyframe(), codec.reference());
        assertEquals("--++", fates(codec.disposable(), codec.reference(), codec.keyframe(), codec.reference()));
        assertEquals(3, rig.counters.get(Counter.PICTURES_DROPPED));
    }

    @ParameterizedTest
    @MethodSource("codecs")
    void picturesThatNoOtherNeedsGoAloneAndFirst(Codec codec) {
        cutAfter(codec.keyframe(), codec.disposable());
        rig.left.backlogged = true;
        assertEquals("+-+", fates(codec.reference(), codec.disposable(), codec.reference()));
    }

    @Test
    void aPictureOfALowerSubLayerIsNeededByHigherOnes() {
        String twoSubLayers = Pictures.H265_IDR.replace(" 420101", " 420103");
        cutAfter(twoSubLayers, Pictures.TRAIL_N.replace(" 0001", " 0002"));
        assertEquals("+", fates(Pictures.TRAIL_R));
        assertFalse(rig.sends(LATE, Pictures.TRAIL_N));
        assertEquals("-", fates(Pictures.TRAIL_R));
    }

    @Test
    void aPictureThatBringsAParameterSetIsNeeded() {
        cutAfter(Pictures.IDR, Pictures.DELIMITER + " 68ee3c80 019e");
        assertEquals("-", fates(Pictures.P));
    }

    @Test
    void parameterSetsOnEveryPictureMakeNoKeyframes() {
        String sets = Pictures.DELIMITER + Pictures.SEQUENCE;
        assertEquals("+", fates(sets + " 6588"));
        cutAfter(sets + " 419a", sets + " 019e");
        assertEquals("+", fates(sets + " 419a"));
        assertFalse(rig.sends(LATE, sets + " 419a"));
        assertEquals("-+", fates(sets + " 419a", sets + " 6588"));
    }

    @Test
    void anIPictureThatLaterOnesMayLookPastIsNoKeyframe() {
        cutAfter(Pictures.IDR, Pictures.P);
        assertEquals("-", fates(Pictures.DELIMITER + " 4188"));
    }

    @Test
    void raslPicturesGoWithTheGroupThatTheyReferTo() {
        cutAfter(Pictures.H265_IDR, Pictures.TRAIL_R);
        String[] group = {Pictures.CRA, Pictures.RASL_R, Pictures.RASL_N, Pictures.RADL_R, Pictures.TRAIL_R};
        assertEquals("+--++", fates(group));
        assertEquals("+++++", fates(group));
    }

    /** The second slice's start code spans two packets. */
    @Test
    void aCleanRandomAccessPictureAfterACutBecomesABrokenLink() {
        String slices = Pictures.CRA + "aa".repeat(138) + " 2a0130";
        cutAfter(Pictures.H265_IDR, Pictures.TRAIL_R);
        String sent = HexFormat.of().formatHex(rig.offer(ROOM, rig.picture(slices)));
        assertTrue(sent.contains("0000012001ac") && sent.contains("aa0000" + "47010012" + "01200130"), sent);
        sent = HexFormat.of().formatHex(rig.offer(ROOM, rig.picture(slices)));
        assertTrue(sent.contains("0000012a01ac") && sent.contains("012a0130"), sent);
    }

    /** In the second case, the PTS wraps between the leading pictures and their keyframe. */
    @ParameterizedTest
    @ValueSource(longs = {900_000, (1L << 33) + 3000})
    void picturesThatAreShownBeforeAnOpenKeyframeGoWithTheGroupBefore(long keyframeTime) {
        for (Codec codec : List.of(
                new Codec(Pictures.OPEN_I, Pictures.P, Pictures.REFERENCE_B),
                new Codec(Pictures.MPEG2_OPEN_I, Pictures.MPEG2_P, Pictures.MPEG2_B))) {
            cutAfter(codec.keyframe(), codec.reference());
            assertEquals("+--++", group(codec, keyframeTime));
            assertEquals("+++++", group(codec, keyframeTime));
        }
    }

    @Test
    void theLeadingPicturesOfAClosedGroupStay() {
        cutAfter(Pictures.MPEG2_CLOSED_I, Pictures.MPEG2_P);
        assertEquals("+++++", group(codecs().getLast(), 900_000));
    }

    private String group(Codec codec, long keyframeTime) {
        rig.time = keyframeTime;
        String first = fates(codec.keyframe());
        rig.time = keyframeTime - 6000;
        String leading = fates(codec.disposable(), codec.disposable());
        rig.time = keyframeTime + 3000;
        return first + leading + fates(codec.disposable(), codec.reference());
    }

    @Test
    void withNoTimesTheBPicturesAfterAnOpenKeyframeLead() {
        cutAfter(Pictures.MPEG2_OPEN_I, Pictures.MPEG2_P);
        assertEquals(
                List.of(188, 0, 188, 188),
                Stream.of(Pictures.MPEG2_OPEN_I, Pictures.MPEG2_B, Pictures.MPEG2_P, Pictures.MPEG2_B)
                        .map(each -> rig.offer(ROOM, rig.pes(" e00000800000" + each)).length)
                        .toList());
    }

    /** High profile, with one scaling list that ends early, order type 1, 5 bits of frame number, and fields. */
    static List<Codec> fields() {
        String sequence = " 67640028"
                + Pictures.bits("1 010 1 1 0 1 1 010 000010011 0000000 010 010 0 1 1 011 1 1 010 0 1 1 0 0 1 0 0 1");
        return List.of(
                new Codec(
                        Pictures.DELIMITER + sequence + " 41" + Pictures.bits("1 0001000 1 00000 1 0"),
                        Pictures.DELIMITER + " 41" + Pictures.bits("1 00110 1 00000 1 1"),
                        Pictures.DELIMITER + " 01" + Pictures.bits("1 00111 1 00000 1 0")),
                new Codec(
                        Pictures.MPEG2_OPEN_I.replace("f341", "f141"),
                        Pictures.MPEG2_P.replace("f341", "f241"),
                        Pictures.MPEG2_B.replace("f341", "f141")));
    }

    @ParameterizedTest
    @MethodSource("fields")
    void theTwoFieldsOfAFrameShareTheirFate(Codec codec) {
        assertEquals("+", fates(codec.keyframe()));
        assertTrue(rig.sends(LATE, codec.reference()));
        assertFalse(rig.sends(LATE, codec.disposable()));
        assertEquals("-++", fates(codec.disposable(), codec.reference(), codec.reference()));
        assertEquals(1, rig.counters.get(Counter.PICTURES_DROPPED));
    }

    @Test
    void aPictureMayTakeSeveralPesPackets() {
        rig.offer(ROOM, rig.pes(" e0ffff800000" + Pictures.IDR));
        assertEquals(188, rig.offer(LATE, rig.pes(" e00000800000" + "1234")).length);
        assertTrue(rig.sends(LATE, " 65" + Pictures.bits("00101 0001000")));
        assertFalse(rig.sends(LATE, Pictures.P));
        assertEquals("-", fates(Pictures.P));
    }

    /** Each packet is a payload, and the slice's start code moves through the end of one. */
    @Test
    void headersMaySpanPacketsAndPayloads() {
        for (int length = 3080; length < 3110; length++) {
            String message = "05" + "ff".repeat(length / 255) + "%02x".formatted(length % 255) + "55".repeat(length);
            String prefix = Pictures.DELIMITER + " 06" + message;
            assertTrue(rig.sends(ROOM, Pictures.IDR));
            assertEquals(0, offerByPacket(LATE, rig.picture(prefix + "80 419a")).length);
            byte[] keyframe = rig.picture(prefix + "0601c480 4188");
            assertEquals(keyframe.length, offerByPacket(ROOM, keyframe).length);
            assertEquals("+", fates(Pictures.P));
        }
    }

    private byte[] offerByPacket(double roomBytes, byte[] packets) {
        byte[] sent = {};
        for (int at = 0; at < packets.length; at += 188) {
            sent = FilterRig.join(sent, rig.offer(roomBytes, Arrays.copyOfRange(packets, at, at + 188)));
        }
        return sent;
    }

    @Test
    void headersThatOutlastTheWindowLeaveThePictureUnknown() {
        cutAfter(Pictures.IDR, Pictures.P);
        byte[] picture = rig.picture(Pictures.DELIMITER + " 0c" + "ff".repeat(30_000) + " 419a");
        assertEquals(picture.length, offerByPacket(ROOM, picture).length);
    }

    @Test
    void theCodecOfAPidMayChange() {
        cutAfter(Pictures.IDR, Pictures.P);
        cutAfter(Pictures.MPEG2_CLOSED_I, Pictures.MPEG2_P);
        cutAfter(Pictures.H265_IDR, Pictures.TRAIL_R);
        assertEquals("-+", fates(Pictures.TRAIL_R, Pictures.IDR));
    }

    /** Each is what follows the PES packet's start code. */
    static List<String> unreadable() {
        String header = "e00000800000";
        return List.of(
                header + Pictures.REFRESH,
                // MPEG-4 part 2, with its group header, which has the code of MPEG-2's sequence header.
                header + " b001 b300100f b610",
                header + " b3001007 b610",
                // A payload that does not start with a picture, one that is scrambled, and one that is not video.
                header + "5555" + Pictures.P,
                "e00000900000" + Pictures.P,
                "c00000800000fff1");
    }

    @ParameterizedTest
    @MethodSource("unreadable")
    void whatCannotBeReadEndsACutAndLosesOnlyLatePackets(String pes) {
        cutAfter(Pictures.IDR, Pictures.P);
        assertEquals(188, rig.offer(ROOM, rig.pes(" " + pes)).length);
        assertFalse(rig.sends(LATE, Pictures.P));
        assertEquals("++", fates(Pictures.P, Pictures.IDR));
        assertFalse(rig.sends(LATE, Pictures.P));
        assertEquals("-", fates(Pictures.P));
    }

    @Test
    void x265ShowsARefreshByItsParameterSets() {
        cutAfter(Pictures.H265_IDR, Pictures.TRAIL_R);
        assertEquals("++", fates(Pictures.H265_SETS + " 0201d0", Pictures.TRAIL_R));
    }

    @Test
    void aStreamThatShowsNoSecondKeyframeIsCutOnlyOnce() {
        cutAfter(Pictures.IDR, Pictures.P);
        assertEquals(
                "-".repeat(298) + "++",
                fates(Stream.generate(() -> Pictures.P).limit(300).toArray(String[]::new)));
        assertFalse(rig.sends(LATE, Pictures.P));
        assertEquals("+", fates(Pictures.P));
    }

    @Test
    void aScrambledPidReturnsAtOnceAndCostsAClearOneNothing() {
        cutAfter(Pictures.IDR, Pictures.P);
        // The counter still closes the gap of the dropped picture.
        assertArrayEquals(FilterRig.packet("47010091"), rig.offer(ROOM, FilterRig.packet("47010092")));
        rig.pid = 0x200;
        assertTrue(rig.sends(ROOM, Pictures.IDR));
        byte[] part = FilterRig.packet("47020011");
        assertArrayEquals(part, rig.offer(LATE, FilterRig.packet("47410093"), part));
        assertEquals(188, rig.offer(ROOM, FilterRig.packet("47010094")).length);
        assertEquals(2, rig.counters.get(Counter.PICTURES_DROPPED));
    }
}
