package io.evenflow.tools.tester.search;

import io.evenflow.tools.result.model.TestResult.LatencySummary;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What one trial measured. All rates are in frames a second.
 *
 * @param load the rate that the sender was asked for
 * @param seconds how long it sent
 * @param socketDrops the part of the loss that the receiver's own socket dropped
 * @param lateSeconds how much longer the frames took to be read than to be sent
 * @param arrived the frames received, with each counted by its length as a share of the mean. A full queue lets more of
 *     IMIX's short frames through than of its long ones.
 * @param idleSeconds how long the sender's pauses may have left the path with nothing to carry
 * @param delay their one-way delay up to the receiver's kernel, if any arrived
 */
record Trial(
        double load,
        double seconds,
        long sent,
        long received,
        long socketDrops,
        double lateSeconds,
        double arrived,
        double idleSeconds,
        @Nullable LatencySummary delay) {

    /** A backlog that grew by more than this share of the trial's time would have overflowed in a longer trial. */
    private static final double MAX_BACKLOG_GROWTH = 0.01;

    /** The receiver's thread may be this late for the last frame, and still be keeping up. */
    private static final double MAX_READ_DELAY_SECONDS = 0.01;

    /** Why a trial failed, if it did. */
    enum Verdict {
        /** All that was offered was carried, apart from the loss allowed. */
        PASSED,
        /** The path lost frames. */
        LOSS,
        /** The path lost too few frames to fail, but only because its queue was still filling. */
        QUEUE,
        /** The receiver's socket dropped frames, or was filling. */
        RECEIVER;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** Returns the rate that the sender really offered. */
    double offered() {
        return Math.min(load, sent / seconds);
    }

    /** Returns the rate at which frames arrived, which no queue can raise above the path's own. */
    double delivered() {
        return Math.min(offered(), arrived / (seconds + Math.max(0, lateSeconds)));
    }

    /** Returns the most that it could have delivered if its sender had never paused. */
    double deliveredUnpaused() {
        return Math.min(load, delivered() * seconds / Math.max(seconds - idleSeconds, Double.MIN_NORMAL));
    }

    /** Returns about how many frames waited in the path's queue when that was nearly at its longest. */
    double queuedFrames() {
        return delay == null ? 0 : aboveLeastSeconds(delay, delay.p90()) * delivered();
    }

    long lost() {
        return Math.max(0, sent - received);
    }

    /** Judges it. Where both the path and the receiver may be at fault, the receiver is named. */
    Verdict verdict(double allowedLoss) {
        if (lost() > allowedLoss * sent) {
            return socketDrops > 0 ? Verdict.RECEIVER : Verdict.LOSS;
        } else if (lateSeconds > MAX_BACKLOG_GROWTH * seconds) {
            // The kernel times each arrival, so a wait in the socket is no part of the delay.
            if (delay != null && aboveLeastSeconds(delay, delay.max()) > lateSeconds / 2) {
                return Verdict.QUEUE;
            }
            return lateSeconds > MAX_READ_DELAY_SECONDS ? Verdict.RECEIVER : Verdict.PASSED;
        }
        return Verdict.PASSED;
    }

    /** Returns how far one of a delay's figures lies above its least, or 0 if there is no such figure. */
    static double aboveLeastSeconds(LatencySummary delay, @Nullable Double micros) {
        Double least = delay.min();
        return least == null || micros == null ? 0 : (micros - least) / 1e6;
    }
}
