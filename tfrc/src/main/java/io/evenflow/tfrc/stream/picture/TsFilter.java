package io.evenflow.tfrc.stream.picture;

import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.picture.PictureFilter.PictureType;
import org.agrona.collections.Int2ObjectHashMap;

/**
 * Takes the pictures that are dropped out of datagrams of MPEG-TS, bare or in RTP, and keeps audio, tables and clock
 * references. Until it has dropped something, it changes no byte.
 */
public final class TsFilter {
    /** The payload is not MPEG-TS with a video stream whose keyframes can be found, and has not been changed. */
    public static final int NOT_VIDEO = -1;

    /** Further video streams are treated as audio is. */
    private static final int MAX_VIDEO_STREAMS = 32;

    private static final int NULL_PID = 0x1FFF;
    private static final int RTP_HEADER_LENGTH = 12;
    private static final int RTP_VERSION_AND_PADDING = 0xE0;
    private static final int RTP_VERSION_2 = 0x80;
    private static final int RTP_EXTENSION = 0x10;

    private final class VideoStream {
        final PictureFilter pictures = new PictureFilter(measurements);
        int packetsDropped;
        int lastCounter = -1;
    }

    private final Measurements measurements;
    private final Int2ObjectHashMap<VideoStream> streams = new Int2ObjectHashMap<>();
    private final TsPacket packet = new TsPacket();

    /** Makes one that counts the pictures that it drops. */
    public TsFilter(Measurements measurements) {
        this.measurements = measurements;
    }

    /** Filters a payload in place, and returns its new length: 0 if nothing is left, or {@link #NOT_VIDEO}. */
    public int filter(byte[] payload, int length, TimeLeft left) {
        int start = firstPacket(payload, length);
        if (start < 0) {
            return NOT_VIDEO;
        }
        int end = start;
        for (int at = start; at < length; at += TsPacket.LENGTH) {
            packet.wrap(payload, at);
            if (keeps(left)) {
                System.arraycopy(payload, at, payload, end, at == end ? 0 : TsPacket.LENGTH);
                end += TsPacket.LENGTH;
            }
        }
        if (streams.isEmpty()) {
            return NOT_VIDEO;
        }
        return end == start ? 0 : end;
    }

    /** Returns where the packets start, or -1 unless whole packets fill the rest of the payload. */
    private static int firstPacket(byte[] payload, int length) {
        int start = 0;
        if (length > RTP_HEADER_LENGTH && (payload[0] & RTP_VERSION_AND_PADDING) == RTP_VERSION_2) {
            // RFC 3550 §5.1 and §5.3.1: contributing sources, and then an extension that gives its length in words.
            start = RTP_HEADER_LENGTH + Integer.BYTES * (payload[0] & 0x0F);
            if ((payload[0] & RTP_EXTENSION) != 0 && start + Integer.BYTES <= length) {
                start += Integer.BYTES
                        * (1
                                + (Byte.toUnsignedInt(payload[start + 2]) << Byte.SIZE
                                        | Byte.toUnsignedInt(payload[start + 3])));
            }
        }
        if (start >= length || (length - start) % TsPacket.LENGTH != 0) {
            return -1;
        }
        for (int at = start; at < length; at += TsPacket.LENGTH) {
            if (payload[at] != TsPacket.SYNC) {
                return -1;
            }
        }
        return start;
    }

    private boolean keeps(TimeLeft left) {
        VideoStream stream = streams.get(packet.pid());
        if (packet.startsPicture()) {
            PictureType type = packet.pictureType();
            if (stream == null && type == PictureType.KEYFRAME && streams.size() < MAX_VIDEO_STREAMS) {
                stream = new VideoStream();
                streams.put(packet.pid(), stream);
            }
            if (stream != null) {
                stream.pictures.onPicture(type, left);
            }
        }
        if (stream == null) {
            // A multiplex of constant rate is padded with null packets, which must not cost pictures.
            return packet.pid() != NULL_PID || !isShortOfRoom();
        }
        // A packet may be sent twice, with one counter (§2.4.3.3).
        boolean advancesCounter = packet.counter() != stream.lastCounter;
        stream.lastCounter = packet.counter();
        if (packet.hasPayload() && !stream.pictures.passes(TsPacket.LENGTH, left)) {
            stream.packetsDropped += advancesCounter ? 1 : 0;
            if (!packet.hasClock()) {
                return false;
            }
            packet.keepOnlyClock();
        }
        packet.closeCounterGap(stream.packetsDropped);
        return true;
    }

    private boolean isShortOfRoom() {
        for (VideoStream stream : streams.values()) {
            if (stream.pictures.isShortOfRoom()) {
                return true;
            }
        }
        return false;
    }
}
