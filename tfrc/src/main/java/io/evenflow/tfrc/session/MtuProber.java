package io.evenflow.tfrc.session;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.Feedback;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Finds the longest datagram that a path carries when no ICMP error says so (RFC 8899).
 *
 * <p>A search starts when the probe that went with the handshake is not acknowledged, when long data gets no feedback,
 * or when data of mixed lengths meets loss. Each probe goes with a short one. If only that is acknowledged, the probe
 * was lost; if neither is, the path is down, which says nothing about its MTU.
 */
public final class MtuProber {
    /** §5.1.2, BASE_PLPMTU: the length that every path is taken to carry. */
    static final int BASE_LENGTH = 1200;

    /** §5.1.2: so many losses in a row fail a length. */
    private static final int MAX_PROBES = 3;

    /** The length just above the result must be lost this often more, so that random loss does not pass for a limit. */
    private static final int CONFIRMING_PROBES = 7;

    private static final long MIN_WAIT_NS = 50_000_000;
    private static final long MAX_WAIT_NS = 4_000_000_000L;
    private static final long MIN_REORDERING_NS = 1_000_000;
    private static final long CHECK_INTERVAL_NS = 1_000_000_000;

    // §5.1.1, PMTU_RAISE_TIMER. It starts short, so that a wrong result does not last.
    private static final long MIN_RAISE_NS = 10_000_000_000L;
    private static final long MAX_RAISE_NS = 600_000_000_000L;

    private final Handshake handshake;
    private final LongSupplier rttNs;
    private int limit = Integer.MAX_VALUE;
    private @Nullable Failure failure;

    // The data since the last search.
    private int shortest = Integer.MAX_VALUE;
    private int longest;
    private long unansweredNs = Connection.NEVER;
    private long feedbackIntervalNs;
    private long lossEvents;
    private long nextCheckNs;
    private long raiseNs = MIN_RAISE_NS;
    private long raiseDueNs;

    // The search: the length that it tests, the limit if that passes, and the bounds found so far.
    private int target;
    private int limitIfPassed;
    private int passed = BASE_LENGTH;
    private int failed;

    /** The length being probed, or 0 between searches. */
    private int probing;

    private int losses;
    private boolean probeMissing;
    private long firstRound;
    private long round;
    private long waitNs;
    private long dueNs = Connection.NEVER;

    MtuProber(Handshake handshake, LongSupplier rttNs) {
        this.handshake = handshake;
        this.rttNs = rttNs;
    }

    /** Returns what {@link SendingConnection#probedLength} does. */
    public int limit() {
        return limit;
    }

    /** Notes data of a length that is about to leave. */
    public void onData(int length, long nowNs) {
        shortest = Math.min(shortest, length);
        longest = Math.max(longest, length);
        // During a search, only the loss of a length that has passed is news.
        boolean trusted = length > BASE_LENGTH && (probing == 0 || length <= passed);
        if (trusted && unansweredNs == Connection.NEVER) {
            unansweredNs = nowNs;
        }
    }

    /** Takes valid feedback. If all data has one length, it shows that this length arrives. */
    public void onFeedback(Feedback feedback) {
        boolean suspect = feedback.lossEvents > lossEvents && shortest < longest && longest > BASE_LENGTH;
        lossEvents = feedback.lossEvents;
        unansweredNs = Connection.NEVER;
        if (suspect && probing == 0 && feedback.arrivalNs >= nextCheckNs) {
            search(longest, limit, BASE_LENGTH, feedback.arrivalNs);
        }
    }

    /** Returns why the flow cannot go on, once its fixed length is known not to fit. */
    @Nullable
    Failure failure() {
        return failure;
    }

    /** Sends a probe just ahead of a handshake packet, whose answer then shows whether the probe was lost. */
    void beforeHandshakePacket() {
        if (isAdaptive() && ceiling() > BASE_LENGTH) {
            send(ceiling());
        }
    }

    void onOpen(long nowNs) {
        feedbackIntervalNs = handshake.settings.tfrc().minFeedbackInterval().toNanos();
        if (isAdaptive() && ceiling() > passed) {
            limit = 0;
            search(ceiling(), Integer.MAX_VALUE, BASE_LENGTH, nowNs);
        }
    }

    private boolean isAdaptive() {
        return handshake.hasAnswer() && handshake.settings.fitToPath();
    }

    private int ceiling() {
        return Math.min(
                handshake.settings.datagramLength(),
                handshake.channel.context.control().pathLimit());
    }

    /** Takes a PROBE_ACK's token: the round above the length, which is 0 for the short probe. */
    void onAck(long token, long nowNs) {
        long acked = token >>> Integer.SIZE;
        int length = (int) token;
        if (acked < firstRound || acked > round || length < 0 || length > handshake.settings.datagramLength()) {
            return;
        }
        passed = Math.max(passed, length);
        if (probing > 0 && passed >= probing) {
            advance(nowNs);
        } else if (probing > 0 && length == 0 && acked == round && !probeMissing) {
            probeMissing = true;
            dueNs = nowNs + Math.max(rttNs.getAsLong() / 4, MIN_REORDERING_NS);
        }
    }

    long deadlineNs() {
        return Math.min(dueNs, feedbackDueNs());
    }

    private long feedbackDueNs() {
        if (unansweredNs == Connection.NEVER) {
            return Connection.NEVER;
        }

        return unansweredNs + 4 * rttNs.getAsLong() + 2 * feedbackIntervalNs + MIN_WAIT_NS;
    }

    void onTimer(long nowNs) {
        if (probing == 0) {
            boolean raises = dueNs <= nowNs;
            search(
                    raises ? ceiling() : longest,
                    raises ? Integer.MAX_VALUE : limit,
                    raises ? limit : BASE_LENGTH,
                    nowNs);
        } else if (feedbackDueNs() <= nowNs) {
            search(passed, limit, BASE_LENGTH, nowNs); // The MTU may have fallen again.
        } else if (!probeMissing) {
            waitNs = Math.min(2 * waitNs, handshake.atLeastTwoRoundTrips(MAX_WAIT_NS));
            sendRound(nowNs);
        } else if (++losses < (probing == failed ? CONFIRMING_PROBES : MAX_PROBES)) {
            sendRound(nowNs);
        } else if (probing == failed) {
            finishBelowTarget(nowNs);
        } else {
            failed = probing;
            advance(nowNs);
        }
    }

    private void search(int length, int limitIfItPasses, int knownToPass, long nowNs) {
        target = length;
        limitIfPassed = limitIfItPasses;
        passed = knownToPass;
        failed = Integer.MAX_VALUE;
        firstRound = round + 1;
        unansweredNs = Connection.NEVER;
        advance(nowNs);
    }

    /** Probes the next length: the target, then by bisection, and last the least that failed once more. */
    private void advance(long nowNs) {
        target = Math.min(target, ceiling());
        failed = failed <= passed || failed > target ? Integer.MAX_VALUE : failed;
        if (passed >= target) {
            finish(limitIfPassed, nowNs);
            return;
        }
        if (failed <= target && isAdaptive()) {
            limit = passed;
        }
        probing = failed > target ? target : (passed + failed + 1) / 2;
        losses = 0;
        waitNs = Math.max(2 * rttNs.getAsLong(), MIN_WAIT_NS);
        sendRound(nowNs);
    }

    private void sendRound(long nowNs) {
        if (probing > ceiling()) {
            advance(nowNs); // An ICMP error has come meanwhile.
            return;
        }
        round++;
        probeMissing = false;
        dueNs = nowNs + waitNs;
        // If the short one went second and overtook the other, the peer would take that for a replay.
        send(0);
        send(probing);
    }

    private void send(int length) {
        handshake
                .channel
                .begin(PacketFormat.PROBE, 0)
                .i64(round << Integer.SIZE | length)
                .sendPadded(length);
    }

    private void finishBelowTarget(long nowNs) {
        if (!isAdaptive()) {
            failure = new Failure(
                    FailureCause.DATAGRAM_TOO_LONG,
                    "the path drops datagrams of " + target + " bytes without an ICMP error; use " + passed
                            + " or fewer");
        }
        raiseDueNs = nowNs + raiseNs;
        raiseNs = Math.min(2 * raiseNs, MAX_RAISE_NS);
        finish(passed, nowNs);
    }

    private void finish(int found, long nowNs) {
        limit = found;
        probing = 0;
        shortest = Integer.MAX_VALUE;
        longest = 0;
        unansweredNs = Connection.NEVER;
        nextCheckNs = nowNs + CHECK_INTERVAL_NS;
        dueNs = found == Integer.MAX_VALUE ? Connection.NEVER : Math.max(raiseDueNs, nextCheckNs);
    }
}
