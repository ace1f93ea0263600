package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.stats.Measurements;

/**
 * Decides which pictures of one video stream are sent. Once one is dropped that others refer to, so are all up to the
 * next keyframe. That is a cut, and is made only while a keyframe can be expected to end it.
 */
public final class PictureFilter {
    /** A keyframe is expected within so many pictures, or twice the last interval. x264 and x265 default to 250. */
    private static final int USUAL_INTERVAL = 300;

    /** A stream whose keyframes are further apart than this is taken to have none. */
    private static final int MAX_INTERVAL = 600;

    /** For so many pictures after a drop, disposable ones are the first to go. */
    private static final int SHORTAGE_PICTURES = 150;

    private static final double SIZE_GAIN = 0.25;

    /** Room is kept for a keyframe of this many times the last one's size. */
    private static final double KEYFRAME_MARGIN = 1.25;

    private final Measurements measurements;

    private PictureType type = PictureType.UNKNOWN;
    private boolean passes = true;
    private boolean isSure;
    private boolean isCut;
    private boolean followsCut;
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

    /**
     * Takes the start of a picture.
     *
     * @param isLeading whether it may refer to pictures before the last keyframe
     */
    public void onPicture(PictureType next, boolean isLeading, TimeLeft left) {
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
            isSure = keyframeInterval <= MAX_INTERVAL;
            followsCut = isCut;
            isCut = false;
        }
        isSure &= next != PictureType.UNKNOWN
                && sinceKeyframe < Math.clamp(2 * keyframeInterval, USUAL_INTERVAL, MAX_INTERVAL);
        shortagePictures = Math.max(0, shortagePictures - 1);
        passes = true;
        if (isSure && isLeading && followsCut) {
            drop(false);
        } else if (isSure && (isCut || !fits(left))) {
            drop(type != PictureType.DISPOSABLE);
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

    /**
     * Takes so many bytes of the present picture, and returns whether to send them. Unless it {@link #isSure}, only
     * those that are late themselves are dropped.
     */
    public boolean passes(int length, TimeLeft left) {
        bytes += length;
        if (passes && (isSure ? left.expired : left.roomBytes < 0)) {
            drop(type != PictureType.DISPOSABLE);
        }
        return isSure ? passes : left.roomBytes >= 0;
    }

    /** Returns whether every picture since the last keyframe has been understood, and another keyframe is expected. */
    public boolean isSure() {
        return isSure;
    }

    /** Returns whether all pictures are dropped until the next keyframe. */
    public boolean isCutting() {
        return isSure && isCut;
    }

    /** Returns whether the last keyframe ended a cut. */
    boolean followsCut() {
        return followsCut;
    }

    /** Returns whether a picture has been dropped lately. */
    boolean isShortOfRoom() {
        return shortagePictures > 0;
    }

    private void drop(boolean cuts) {
        passes = false;
        isCut |= cuts;
        shortagePictures = SHORTAGE_PICTURES;
        measurements.add(Counter.PICTURES_DROPPED, 1);
    }
}
