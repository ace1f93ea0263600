package io.evenflow.tfrc.stream;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;

/**
 * What the receiver of a whole stream tells its sender: how much has arrived, how much more may come, and at last that
 * everything is stored. It has no timer for lost acknowledgements. A sender that waits repeats its announcement of the
 * tail, and each one is answered. The receiver of a live stream says only how much has arrived, so that its sender need
 * not keep that for a whole latency.
 */
public final class Acknowledger {
    /** The least window in packets, which covers some milliseconds at 10 Gbit/s. */
    private static final int LEAST_WINDOW = 4096;

    private static final int ACKS_PER_LEAST_WINDOW = 8;

    /** The window holds so many round trips, which lets the rate double while a repair is repeated. */
    private static final int WINDOW_RTTS = 4;

    private static final long UNKNOWN = -1;

    private final Playout playout;
    private final long latencyNs;
    private final int datagramLength;
    private final int leastWindow;
    private final int capacity;

    private long total = UNKNOWN;
    private boolean complete;
    private long flushDueNs;
    private boolean answerDue;

    // As of the last acknowledgement.
    private long received;
    private long played;
    private long windowEnd;

    /** Makes one for the playout of a stream. */
    public Acknowledger(FlowSettings settings, Playout playout) {
        this.playout = playout;
        latencyNs = settings.latency().toNanos();
        datagramLength = settings.datagramLength();
        leastWindow = leastWindow(settings);
        capacity = PacketStore.capacityFor(datagramLength);
    }

    /** Returns how many packets a sender may send before the first acknowledgement. */
    public static int leastWindow(FlowSettings settings) {
        return Math.min(LEAST_WINDOW, PacketStore.capacityFor(settings.datagramLength()));
    }

    /**
     * Takes the sender's word that it has sent so many packets, and whether those are all. Returns false if that cannot
     * be.
     */
    public boolean onTail(long packets, boolean last) {
        if (last && (packets < playout.end() || (total != UNKNOWN && packets != total))) {
            return false;
        }
        total = last ? packets : total;
        answerDue = true;
        return true;
    }

    /** Returns whether the stream has ended, and the application has stored all of it. */
    public boolean isComplete() {
        return complete;
    }

    /** Returns when {@link #takeAck} is next needed. */
    public long dueNs() {
        if (isAckDue()) {
            return 0;
        }
        return awaitsFlush() ? flushDueNs : Connection.NEVER;
    }

    private boolean isAckDue() {
        return answerDue
                || Math.max(playout.firstMissing() - received, playout.played() - played)
                        >= leastWindow / ACKS_PER_LEAST_WINDOW;
    }

    private boolean awaitsFlush() {
        return !complete && playout.played() == total;
    }

    /**
     * Returns whether to acknowledge now, with {@link #received} and {@link #windowEnd}. The window follows the rate,
     * so that a slow reader costs little memory.
     */
    public boolean takeAck(double bytesPerSecond, long rttNs, long nowNs) {
        if (awaitsFlush() && flushDueNs <= nowNs) {
            complete = playout.flush();
            answerDue |= complete;
            flushDueNs = nowNs + Playout.SINK_POLL_NS;
        }
        if (!isAckDue()) {
            return false;
        }
        answerDue = false;
        received = playout.firstMissing();
        played = playout.played();
        double seconds = (double) (WINDOW_RTTS * rttNs + 2 * latencyNs) / RateMath.SECOND_NS;
        windowEnd = Math.max(
                windowEnd,
                played + Math.clamp((long) (bytesPerSecond * seconds / datagramLength), leastWindow, capacity));
        return true;
    }

    /** Returns the first number that has not arrived. */
    public long received() {
        return received;
    }

    /** Returns the first number that must not be sent yet. */
    public long windowEnd() {
        return Math.max(windowEnd, received);
    }
}
