package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.MpegTs;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.ts.TsPacket;

/**
 * One PID that carries video, or is scrambled. It works out from each picture's headers what depends on that picture,
 * and hides from a decoder the gaps that dropping leaves.
 */
final class VideoStream {
    /** A PTS has 33 bits, and wraps. */
    private static final long TIME_SIGN = 1L << 32;

    final int pid;
    final PictureFilter pictures;

    /** When its latest packet entered the queue. */
    long seenNs;

    private final HeaderParser parser = new HeaderParser();
    private final PictureHeader header = parser.header;

    private boolean awaitsSecondField;
    private boolean hadSequenceParameters;
    private boolean repeatsParameters;
    private int keyframes;

    /** Whether all pictures since the keyframe of an open group have been leading ones. */
    private boolean mayLead;

    private long keyframeTime;

    private boolean marksBrokenLink;
    private int recentBytes;
    private int packetsDropped;
    private int lastCounter = -1;

    VideoStream(int pid, Measurements measurements) {
        this.pid = pid;
        pictures = new PictureFilter(measurements);
    }

    /** Returns whether a packet is a second copy, which has the same counter (§2.4.3.3). */
    boolean isRepeat(TsPacket packet) {
        return packet.counter() == lastCounter;
    }

    /** Takes the start of a PES packet, and returns false if it must see more of that first. */
    boolean onUnit(PesReader in, boolean canWait, TimeLeft left) {
        if (!parser.read(in, canWait)) {
            return false;
        } else if (header.continues) {
            return true;
        }
        // The two fields of a frame stay or go together.
        boolean isSecondField = awaitsSecondField && header.isField && header.type != PictureType.UNKNOWN;
        awaitsSecondField = header.isField && !isSecondField;
        if (!isSecondField) {
            PictureType type = classify();
            pictures.onPicture(type, isLeading(type), left);
            marksBrokenLink = type == PictureType.KEYFRAME && pictures.followsCut() && parser.isH265();
            hadSequenceParameters = header.hasSequenceParameters;
        }
        return true;
    }

    private PictureType classify() {
        if (header.type == PictureType.KEYFRAME) {
            keyframes = Math.min(keyframes + 1, 2);
            return PictureType.KEYFRAME;
        }
        // x265 shows the start of a refresh only by repeating its parameter sets.
        if (header.startsRefresh || (keyframes < 2 && header.hasSequenceParameters && !hadSequenceParameters)) {
            return PictureType.UNKNOWN;
        } else if (header.type == PictureType.REFERENCE) {
            repeatsParameters = header.hasParameters;
        } else if (header.type == PictureType.DISPOSABLE && header.hasParameters && !repeatsParameters) {
            // Later pictures may need its parameter sets.
            return PictureType.REFERENCE;
        }
        return header.type;
    }

    /** In an open group, the leading pictures come right after the keyframe, and are shown before it. */
    private boolean isLeading(PictureType type) {
        if (type == PictureType.KEYFRAME) {
            mayLead = header.opensGroup;
            keyframeTime = header.time;
            return false;
        }
        boolean hasTimes = header.time != PictureHeader.NO_TIME && keyframeTime != PictureHeader.NO_TIME;
        mayLead &= hasTimes ? ((header.time - keyframeTime) & TIME_SIGN) != 0 : header.isBidirectional;
        return mayLead || header.isLeading;
    }

    /**
     * Takes a packet, changes it as earlier drops require, and returns whether to send it.
     *
     * @param dropsLate whether to drop it if it is late and its picture cannot be told
     */
    boolean keeps(TsPacket packet, boolean dropsLate, TimeLeft left) {
        boolean isNew = !isRepeat(packet);
        lastCounter = packet.counter();
        boolean isSure = pictures.isSure();
        if (packet.hasPayload() && (isSure || dropsLate) && !pictures.passes(MpegTs.PACKET_LENGTH, left)) {
            // Any other gap is damage, which a decoder should know of.
            packetsDropped += isNew && isSure ? 1 : 0;
            if (!packet.hasClock()) {
                return false;
            }
            packet.keepOnlyClock();
        } else if (marksBrokenLink) {
            markBrokenLink(packet);
        }
        packet.closeCounterGap(packetsDropped);
        return true;
    }

    private void markBrokenLink(TsPacket packet) {
        for (int i = packet.payloadStart(); i < MpegTs.PACKET_LENGTH; i++) {
            if (PesReader.endsWithStartCode(recentBytes)) {
                packet.set(i, H265Syntax.asBrokenLink(packet.at(i)));
            }
            recentBytes = recentBytes << Byte.SIZE | packet.at(i);
        }
    }

    /** Takes a scrambled packet, whose header still shows where a PES packet starts. */
    void onScrambled(TsPacket packet, TimeLeft left) {
        marksBrokenLink = false;
        if (packet.startsUnit() || pictures.isSure()) {
            pictures.onPicture(PictureType.UNKNOWN, false, left);
        }
    }
}
