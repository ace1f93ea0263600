package io.evenflow.tfrc.stream.picture;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.stream.picture.Broadcast.Framing;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** ffmpeg encodes, a virtual link that is a fifth too narrow carries, and ffmpeg decodes. Each result is printed. */
@Tag("slow")
class RealVideoTest {
    private static final List<String> SCHEMES = List.of("tfrc", "srt");
    private static final String X264 = "-c:v libx264 -preset veryfast";
    private static final String X265 = "-c:v libx265 -preset ultrafast -x265-params log-level=error:pools=none";

    private static final Map<Video, Clip> CLIPS = new EnumMap<>(Video.class);

    @TempDir
    static Path folder;

    /** Where no flag says otherwise, the groups are ffmpeg's: 250 pictures, which x265 leaves open, or 12 of MPEG-2. */
    enum Video {
        H264(X264),
        H264_SHORT(X264 + " -g 30"),
        H264_NO_B(X264 + " -tune zerolatency -g 30"),
        H264_OPEN(X264 + " -g 24 -x264-params open-gop=1"),
        H264_INTERLACED(X264 + " -g 24 -flags +ildct -x264-params open-gop=1:cqm=jvt:slices=3"),
        H264_REFRESH(X264 + " -tune zerolatency -intra-refresh 1 -g 30"),
        HEVC(X265),
        HEVC_OPEN(X265 + " -g 24"),
        HEVC_CLOSED(X265 + ":open-gop=0 -g 30"),
        HEVC_REFRESH(X265 + ":intra-refresh=1 -g 30"),
        MPEG2("-c:v mpeg2video"),
        MPEG2_OPEN("-c:v mpeg2video -bf 2"),
        MPEG2_CLOSED("-c:v mpeg2video -bf 2 -flags +cgop -sc_threshold 1000000000"),
        MPEG4("-c:v mpeg4"),
        TWO_PROGRAMS("-map 0 -map 1 -map 0 -map 1 " + X264 + " -g 30 -c:v:1 mpeg2video -bf:v:1 2"
                + " -program st=0:st=1 -program st=2:st=3");

        final String flags;

        Video(String flags) {
            this.flags = flags;
        }
    }

    private static synchronized Clip clip(Video video) throws Exception {
        if (!CLIPS.containsKey(video)) {
            CLIPS.put(video, new Clip(folder, video.flags));
        }
        return CLIPS.get(video);
    }

    private static Clip.Quality send(Video video, String scheme, Framing framing, byte[] packets) throws Exception {
        Clip.Quality quality = clip(video).judge(new Broadcast(scheme, framing).send(clip(video), packets));
        System.out.printf(
                "%-16s %-7s %-5s exact %4.1f%%, damaged %4.1f%%, audio lost %4.1f%%%n",
                video, framing, scheme, quality.exact(), quality.damaged(), quality.audioLost());
        return quality;
    }

    private static void assertWatchable(Video video, Framing framing, byte[] packets, int leastExact) throws Exception {
        for (String scheme : SCHEMES) {
            Clip.Quality quality = send(video, scheme, framing, packets);
            assertTrue(
                    quality.damaged() <= 1 && quality.audioLost() == 0 && quality.exact() >= leastExact,
                    scheme + " " + quality);
        }
    }

    /**
     * About 78% of the video's bytes fit. Keyframes take more than their share of those, and the link idles from each
     * cut to the next keyframe, so the least number of exact pictures is lower for long groups.
     */
    @ParameterizedTest
    @CsvSource({
        "H264, BARE, 10",
        "H264_SHORT, BARE, 40",
        "H264_NO_B, BARE, 50",
        "H264_OPEN, BARE, 50",
        "H264_INTERLACED, BARE, 50",
        "HEVC, BARE, 10",
        "HEVC_OPEN, BARE, 50",
        "HEVC_CLOSED, BARE, 50",
        "MPEG2, BARE, 60",
        "MPEG2_OPEN, BARE, 60",
        "MPEG2_CLOSED, BARE, 60",
        "TWO_PROGRAMS, BARE, 60",
        "H264_NO_B, RTP, 50",
        "H264_NO_B, PARITY, 50"
    })
    void atMostOnePictureInAHundredIsDamagedAndNoAudioIsLost(Video video, Framing framing, int leastExact)
            throws Exception {
        assertWatchable(video, framing, clip(video).bytes, leastExact);
    }

    @Test
    void aRandomAccessIndicatorOnEveryPictureChangesNothing() throws Exception {
        // Only a packet with an adaptation field can have it. Here that is every picture with a clock reference.
        byte[] marked = changed(Video.H264_NO_B, packet -> {
            if (Broadcast.startsPicture(packet) && Broadcast.payloadStart(packet) > 5) {
                packet.put(5, (byte) (packet.get(5) | 0x40));
            }
        });
        assertWatchable(Video.H264_NO_B, Framing.BARE, marked, 50);
    }

    private static byte[] changed(Video video, Consumer<ByteBuffer> change) throws Exception {
        byte[] packets = clip(video).bytes.clone();
        for (int at = 0; at < packets.length; at += 188) {
            change.accept(ByteBuffer.wrap(packets).slice(at, 188));
        }
        return packets;
    }

    /** Returns what arrives if the sender cannot see that it carries MPEG-TS. */
    private static byte[] sendPlain(Video video, String scheme, Framing framing, byte[] packets) throws Exception {
        Broadcast plain = new Broadcast(scheme, framing);
        plain.disguise = 1;
        return plain.send(clip(video), packets);
    }

    /** Until the first refresh shows that no keyframe will come, a cut may cost a second of the twenty. */
    @ParameterizedTest
    @EnumSource(names = {"H264_REFRESH", "HEVC_REFRESH", "MPEG4"})
    void videoWhosePicturesCannotBeDroppedArrivesAsPlainPayloadsDoButWithItsAudio(Video video) throws Exception {
        Clip clip = clip(video);
        for (String scheme : SCHEMES) {
            Broadcast broadcast = new Broadcast(scheme, Framing.BARE);
            byte[] arrived = broadcast.send(clip, clip.bytes);
            byte[] plain = sendPlain(video, scheme, Framing.BARE, clip.bytes);
            Clip.Quality quality = clip.judge(arrived);
            System.out.println(video + " " + scheme + " " + quality);
            assertTrue(arrived.length >= 0.95 * plain.length, arrived.length + " bytes, not " + plain.length);
            assertEquals(0, quality.audioLost());
        }
    }

    /** The second half is marked as scrambled, so it starts in a stream whose pictures are being dropped. */
    @Test
    void aScrambledPidArrivesAsPlainPayloadsDo() throws Exception {
        int half = clip(Video.H264).bytes.length / 2;
        byte[] packets = changed(Video.H264, packet -> {
            if (packet.arrayOffset() > half && (packet.getShort(1) & 0x1FFF) == FilterRig.VIDEO_PID) {
                packet.put(3, (byte) (packet.get(3) | 0x80));
            }
        });
        for (String scheme : SCHEMES) {
            long arrived = scrambled(new Broadcast(scheme, Framing.BARE).send(clip(Video.H264), packets));
            long plain = scrambled(sendPlain(Video.H264, scheme, Framing.BARE, packets));
            assertTrue(arrived >= 0.95 * plain && plain > 0, arrived + " bytes, not " + plain);
        }
    }

    /** Returns how many bytes there are from the first scrambled packet on. */
    private static long scrambled(byte[] packets) {
        int at = 0;
        while (at < packets.length && packets[at + 3] >= 0) {
            at += 188;
        }
        return packets.length - at;
    }

    @Test
    void payloadsThatAreNotWholePacketsArePlainPayloads() throws Exception {
        Clip clip = clip(Video.H264_SHORT);
        for (String scheme : SCHEMES) {
            Broadcast broadcast = new Broadcast(scheme, Framing.UNALIGNED);
            assertArrayEquals(
                    sendPlain(Video.H264_SHORT, scheme, Framing.UNALIGNED, clip.bytes),
                    broadcast.send(clip, clip.bytes));
            assertEquals(0, broadcast.stream.sent(Counter.PICTURES_DROPPED));
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"H264", "HEVC_OPEN", "MPEG2_OPEN", "H264_REFRESH", "TWO_PROGRAMS"})
    void aStreamThatFitsArrivesByteForByte(Video video) throws Exception {
        for (String scheme : SCHEMES) {
            Broadcast broadcast = new Broadcast(scheme, Framing.BARE);
            broadcast.linkShare = 1.5;
            assertArrayEquals(clip(video).bytes, broadcast.send(clip(video), clip(video).bytes), scheme);
        }
    }
}
