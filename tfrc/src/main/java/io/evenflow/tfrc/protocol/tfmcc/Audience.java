package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import org.jspecify.annotations.Nullable;

/** What the sender of a whole stream knows of its receivers: whether any is there, and whether one lacks a part. */
final class Audience {
    /** How long the others have to be heard, after the first receiver. */
    private static final long GATHER_NS = RateMath.SECOND_NS;

    // All receivers have gone once data has had no answer for the longer of these.
    private static final long MIN_SILENCE_NS = 15 * RateMath.SECOND_NS;
    private static final int SILENT_RTTS = 4 * TfmccTimes.ROUND_RTTS;

    /** Data this far apart shows that the source was idle, and receivers then have nothing to answer. */
    private static final long IDLE_NS = TfmccTimes.MAX_PACKET_INTERVAL_NS + RateMath.SECOND_NS;

    private final ReceiverTable receivers;
    private long startNs = Connection.NEVER;
    private long unansweredNs = Connection.NEVER;
    private long lastDataNs;
    private boolean silent;
    private @Nullable Failure lack;

    Audience(ReceiverTable receivers) {
        this.receivers = receivers;
    }

    /** Takes a report that came before the start, once the table has. A receiver that leaves now has missed nothing. */
    void onEarlyReport(long nowNs) {
        startNs = receivers.haveAllLeft() ? Connection.NEVER : Math.min(startNs, nowNs + GATHER_NS);
    }

    /** Returns when the stream may start. */
    long startNs() {
        return startNs;
    }

    /**
     * Takes a later report.
     *
     * @param marks whether the flow uses ECN, so that have_loss may mean only a mark
     */
    void onReport(TfmccHeader report, boolean marks) {
        unansweredNs = Connection.NEVER;
        if (report.has(TfmccHeader.LEAVE)
                ? !report.has(TfmccHeader.COMPLETE)
                : report.has(TfmccHeader.HAVE_LOSS) && !marks) {
            note(Failure.unrepaired("a receiver lacks a part: it lost a packet, joined late or left early"));
        }
    }

    void onExclusion() {
        note(new Failure(FailureCause.INCOMPLETE, "a receiver lacks a part: it was excluded as too slow"));
    }

    private void note(Failure found) {
        lack = lack == null ? found : lack;
    }

    void onDataSent(long maxRttNs, long nowNs) {
        unansweredNs = nowNs - lastDataNs > IDLE_NS ? nowNs : Math.min(unansweredNs, nowNs);
        lastDataNs = nowNs;
        silent |= nowNs - unansweredNs >= Math.max(MIN_SILENCE_NS, SILENT_RTTS * maxRttNs);
    }

    /** Returns whether no receiver has answered for so long that none can be left. */
    boolean isSilent() {
        return silent;
    }

    /** Returns why the stream did not reach every receiver whole, now that it has ended or all have gone, or null. */
    @Nullable
    Failure outcome() {
        if (silent) {
            note(new Failure(FailureCause.INCOMPLETE, "every receiver has fallen silent"));
        } else if (receivers.unconfirmed() > 0) {
            note(new Failure(
                    FailureCause.INCOMPLETE,
                    receivers.unconfirmed() + " of the receivers did not confirm the end of the stream"));
        }
        return lack;
    }
}
