package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;

/**
 * Decides which pictures of one video stream are sent. Once one is dropped that others refer to, so are all up to the
 * next keyframe.
 */
public final class PictureFilter {
    /** What depends on a picture. */
    public enum PictureType {
        /** A decoder can start here. */
        KEYFRAME,
        /** Later pictures may need it. */
        REFERENCE,
        /** No other picture needs it. */
        DISPOSABLE
    }

    /** A stream may have no keyframes, as with intra refresh. Dropping then ends after so many pictures. */
    private static final int MAX_DROPPED_IN_A_ROW = 600;

    /** For so many pictures after a drop, disposable ones are the first to go. */
    private static final int SHORTAGE_PICTURES = 150;

    private static final double SIZE_GAIN = 0.25;

    /** Room is kept for a keyframe of this many times the last one's size. */
    private static final double KEYFRAME_MARGIN = 1.25;

    private final Measurements measurements;

    private PictureType type = PictureType.REFERENCE;
    private boolean passes = true;
    private int droppedInARow;
    private int shortagePictures;

    // The sizes to expect, which are known only once a picture has passed through.
    private long bytes;
    private double typicalBytes;
    private double keyframeBytes;
    private long sinceKeyframe;
    private long keyframeInterval;

    /** Makes one that counts the pictures that it drops. */
    public PictureFilter(Measurements measurements) {
        this.measurements = measurements;
    }

    /** Takes the start of a picture. */
    public void onPicture(PictureType next, TimeLeft left) {
        if (type == PictureType.KEYFRAME) {
            keyframeBytes = (double) bytes;
        } else if (type == PictureType.REFERENCE) {
            typicalBytes += SIZE_GAIN * ((double) bytes - typicalBytes);
        }
        type = next;
        bytes = 0;
        sinceKeyframe++;
        if (next == PictureType.KEYFRAME) {
            keyframeInterval = sinceKeyframe;
            sinceKeyframe = 0;
        }
        if (next == PictureType.KEYFRAME || droppedInARow >= MAX_DROPPED_IN_A_ROW) {
            droppedInARow = 0;
        }
        shortagePictures = Math.max(0, shortagePictures - 1);
        passes = true;
        if (droppedInARow > 0 || !fits(left)) {
            drop();
        }
    }

    private boolean fits(TimeLeft left) {
        if (!left.backlogged || type == PictureType.KEYFRAME) {
            return left.roomBytes >= 0;
        }
        if (type == PictureType.DISPOSABLE && shortagePictures > 0) {
            return false;
        }
        // It is better to lose the last pictures before a keyframe than the keyframe, and all that follow it.
        long untilKeyframe = keyframeInterval - sinceKeyframe;
        double keptBytes =
                untilKeyframe > 0 ? KEYFRAME_MARGIN * keyframeBytes - (double) untilKeyframe * typicalBytes : 0;
        return left.roomBytes >= 0 && left.roomBytes + left.graceBytes >= typicalBytes + Math.max(0, keptBytes);
    }

    /** Takes so many bytes of the present picture, and returns whether to send them. */
    public boolean passes(int length, TimeLeft left) {
        bytes += length;
        if (passes && left.expired) {
            drop();
        }
        return passes;
    }

    /** Returns whether a picture has been dropped lately. */
    boolean isShortOfRoom() {
        return shortagePictures > 0;
    }

    private void drop() {
        passes = false;
        shortagePictures = SHORTAGE_PICTURES;
        droppedInARow += type == PictureType.DISPOSABLE && droppedInARow == 0 ? 0 : 1;
        measurements.add(Counter.PICTURES_DROPPED, 1);
    }
}
