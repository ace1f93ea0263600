package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.protocol.srt.SrtPath;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A sender that drops pictures, on a link with a queue of 50 ms that carries four fifths of the stream. */
class NarrowLinkTest {
    private static LiveStream narrow(String scheme, int payloadsInFrame) {
        LiveStream stream =
                new LiveStream(1, 50, 200, scheme.equals("srt") ? new SrtPath(true, "", "") : new VirtualPath(true));
        stream.bitsPerSecond = 0.8 * payloadsInFrame * LiveStream.PAYLOAD * 8 * 30;
        stream.onPlayed = _ -> stream.delivered++;
        return stream.open();
    }

    private static void play(LiveStream stream, int payloadsInFrame, int keyframeInterval) {
        for (int frame = 0; frame < 900; frame++) {
            playPicture(stream, frame % keyframeInterval == 0, payloadsInFrame);
            stream.path.run(LiveStream.FRAME_NS);
        }
        stream.finish();
    }

    /** Each picture is followed by a little audio, which keeps the flow alive in a cut. */
    private static void playPicture(LiveStream stream, boolean isKeyframe, int payloads) {
        PayloadKind kind = isKeyframe ? PayloadKind.KEYFRAME_START : PayloadKind.PICTURE_START;
        for (int part = 0; part < payloads; part++) {
            stream.offer(new byte[LiveStream.PAYLOAD], part == 0 ? kind : PayloadKind.PICTURE_PART);
        }
        stream.offer(new byte[100], PayloadKind.INDEPENDENT);
    }

    /** A packet that has waited for most of the latency cannot be repaired. A cut in 250 pictures lasts over 4 s. */
    @ParameterizedTest
    @CsvSource({"srt,7,30", "tfrc,20,30", "srt,20,30", "tfrc,20,250", "srt,20,250", "srt,80,30"})
    void neitherTheStartNorAProbeNorTheEndOfACutLosesAPacket(String scheme, int payloadsInFrame, int keyframeInterval) {
        LiveStream stream = narrow(scheme, payloadsInFrame);
        play(stream, payloadsInFrame, keyframeInterval);
        assertTrue(stream.sent(Counter.PICTURES_DROPPED) > 0);
        assertEquals(0, stream.received(Counter.PACKETS_UNRECOVERED));
        assertEquals(0, stream.sent(Counter.PAYLOADS_EXPIRED));
    }

    /** Pictures of uneven sizes and times leave probes half used, and cuts leave the link idle for a second. */
    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void anUnevenSourceLosesAtMostAPacketInTenRuns(String scheme) {
        long lost = 0;
        for (int seed = 0; seed < 20; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            LiveStream stream = narrow(scheme, 20);
            stream.jitterNs = 300_000;
            for (int frame = 0; frame < 480; frame++) {
                playPicture(stream, frame % 48 == 0, random.nextInt(12, 29));
                stream.path.run(random.nextLong(LiveStream.FRAME_NS / 2, 3 * LiveStream.FRAME_NS / 2));
            }
            stream.finish();

            lost += stream.received(Counter.PACKETS_UNRECOVERED);
        }

        assertTrue(lost <= 2, lost + " packets");
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void markedPicturesWithNoSecondKeyframeAreCutOnlyOnce(String scheme) {
        LiveStream stream = narrow(scheme, 20);
        play(stream, 20, Integer.MAX_VALUE);
        assertTrue(stream.sent(Counter.PICTURES_DROPPED) < 300);
        assertTrue(stream.delivered > 0.7 * 600 * 20, stream.delivered + " payloads");
    }

    /** The packet starts a picture of H.264, and ends within an SEI message. */
    @Test
    void aPayloadWaitsForTheRestOfItsHeadersForAQuarterOfTheLatency() {
        byte[] start = HexFormat.of().parseHex("47410010" + "000001e00000800000" + "0000000109f0" + "0000010605ff");
        byte[] packet = ByteBuffer.allocate(188).put(start).array();
        LiveStream stream = narrow("tfrc", 20);
        List<byte[]> played = new ArrayList<>();
        stream.onPlayed = played::add;
        stream.offer(packet, PayloadKind.INDEPENDENT);
        stream.path.run(49 * MS);
        assertEquals(0, stream.sent(Counter.PAYLOADS_SENT));
        stream.path.run(3 * MS);
        assertEquals(1, stream.sent(Counter.PAYLOADS_SENT));
        stream.finish();
        assertArrayEquals(packet, played.getFirst());
    }
}
