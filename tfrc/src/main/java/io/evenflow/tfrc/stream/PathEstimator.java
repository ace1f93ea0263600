package io.evenflow.tfrc.stream;

import io.evenflow.tfrc.core.receive.ReorderWindow;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.PathReport;
import io.evenflow.tfrc.core.stats.Measurements;

/**
 * Works out, at the sender, what a {@link PathMonitor} would report, for a receiver that sends only cumulative
 * acknowledgements and lists of losses, each with the time by its clock.
 *
 * <p>A new loss is reported as the next packet arrives, which times that packet. An acknowledgement leaves after the
 * last packet that it covers, and before the next, which bounds their delay from both sides.
 *
 * <p>The receiver also lists packets that were only overtaken. Once that has been seen, a loss counts only if it is
 * still listed after the time that such packets have taken.
 */
public final class PathEstimator {

    /** One arrival gives at most this many reports. */
    private static final int MAX_PARTS = 8;

    /**
     * A packet that was repeated unasked is not timed (Karn's rule), unless that goes on for more than this many round
     * trips. Then the round trip is longer than the sender thinks, and nothing else would correct that.
     */
    private static final int MAX_UNTIMED_ROUNDS = 2;

    private final FeedbackSink sink;
    private final long ackIntervalNs;

    private final SentLog log = new SentLog();
    private final BaseDelay base = new BaseDelay();
    private final Feedback feedback = new Feedback();
    private final PathReport report = new PathReport();

    private final LossRuns runs = new LossRuns();
    private final ReorderWindow reordering = new ReorderWindow();

    private long bytesSent;

    // The newest packet that is known to have arrived, and the bytes sent up to it.
    private long newest = -1;
    private long bytesToNewest;

    /** Repairs are taken to be lost as often as the packets around them, so this has a fraction. */
    private double bytes;

    /** The losses beyond {@link #newest} that have been reported. */
    private long newLosses;

    /** Those of them that are beyond the first few of a run. */
    private long newLongLosses;

    private long leastRttNs;
    private long lossEnd;
    private long acknowledged;
    private int untimedRounds;
    private long untimedRoundNs;
    private boolean followsTail;

    /** How long the last acknowledgement took to come, with the offset between the clocks. */
    private long ackTransitNs;

    /** Makes one for a receiver that acknowledges at least this often while packets arrive. */
    public PathEstimator(FeedbackSink sink, long ackIntervalNs) {
        this.sink = sink;
        this.ackIntervalNs = ackIntervalNs;
        feedback.path = report;
    }

    /** Counts packets that have left. So many were the stream's next, and are of use until a deadline. */
    public void onSent(int fresh, int packets, long sentBytes, long deadlineNs, long nowNs) {
        for (int i = packets - fresh + 1; i <= packets; i++) {
            log.add(nowNs, deadlineNs, bytesSent + sentBytes * i / packets);
            if (followsTail) {
                followsTail = false;
                log.setRepeated(log.end() - 1);
            }
        }

        bytesSent += sentBytes;
    }

    /** Notes that a packet is sent again unasked. Its arrival may then be the copy's, and times nothing. */
    public void onRepeat(long number) {
        if (log.has(number)) {
            log.setRepeated(number);
        }
    }

    /**
     * Notes that the end of a burst is announced. That may show a loss before the next packet does, which then times
     * nothing.
     */
    public void onTail() {
        followsTail = true;
    }

    /** Returns whether a packet that has not been acknowledged first left before a time. */
    public boolean leftBefore(long number, long timeNs) {
        return number >= acknowledged && log.has(number) && log.sentNs(number) < timeNs;
    }

    /** Returns when a packet first left or, if it was lost, was first asked for. It is 0 for one that is forgotten. */
    public long triedNs(long number) {
        return log.has(number) ? Math.max(log.sentNs(number), log.lostNs(number)) : 0;
    }

    /** Returns the delay that was last seen above the path's base delay. */
    public long queueDelayNs() {
        return report.queueDelayNs;
    }

    /** Takes one range of a list of losses. Call {@link #onLossList} after the last. */
    public void onLoss(long first, long end, long nowNs) {
        int run = 0;
        long waitNs = reordering.lengthNs(ReorderWindow.ticks(nowNs));
        for (long number = Math.max(first, log.first()); number < Math.min(end, log.end()); number++) {
            if (!log.isLost(number)) {
                log.setLost(number, nowNs);
                lossEnd = Math.max(lossEnd, number + 1);
            }
            run += nowNs - log.lostNs(number) >= waitNs && log.count(number) ? 1 : 0;
        }
        if (run > 0) {
            newLosses += run;
            newLongLosses += run - runs.count(end - run, end);
        }
    }

    /** Ends a list of losses, the last of which the receiver noticed at a time by its clock. */
    public void onLossList(long peerNs, long nowNs) {
        if (lossEnd > newest && log.has(lossEnd) && !log.isRepeated(lossEnd)) {
            onArrival(lossEnd, peerNs, 0, nowNs);
        }
    }

    /** Takes the receiver's word, at a time by its clock, that it has or has given up every packet below a number. */
    public void onAck(long end, long peerNs, long nowNs) {
        ackTransitNs = nowNs - peerNs;
        long last = end - 1;
        // One that a loss has held back may come at any time after its last packet, if no other has followed that.
        boolean heldBack = acknowledged < lossEnd;
        noteReordering(end, nowNs);
        boolean advances = end > acknowledged;
        acknowledged = end;
        long waitNs = Math.min(
                log.has(end) && log.has(last) ? log.sentNs(end) - log.sentNs(last) : Long.MAX_VALUE,
                heldBack ? Long.MAX_VALUE : ackIntervalNs);
        boolean isNew = last > newest && log.has(last) && !log.isLost(last) && waitNs <= ackIntervalNs;
        if (isNew && (!log.isRepeated(last) || (advances && endsUntimedRounds(last, nowNs)))) {
            onArrival(last, peerNs, waitNs, nowNs);
        } else if (advances && leastRttNs > 0 && nowNs - feedback.arrivalNs > leastRttNs) {
            // Repairs time nothing, but their arrival shows that the path is alive.
            feedback.arrivalNs = nowNs;
            feedback.rttSampleNs = leastRttNs + Math.min(report.queueDelayNs, leastRttNs);
            sink.onFeedback(feedback);
        }
        log.removeBelow(Math.min(end, newest + 1));
    }

    /** Packets that left in one round count once, since one outage may have taken them all. */
    private boolean endsUntimedRounds(long number, long nowNs) {
        if (log.sentNs(number) < untimedRoundNs) {
            return false;
        }
        untimedRoundNs = nowNs;
        return ++untimedRounds > MAX_UNTIMED_ROUNDS;
    }

    /** A hole that closed too soon for a repair, and before the receiver could give it up, held a late packet. */
    private void noteReordering(long end, long nowNs) {
        reordering.setLimit(leastRttNs / 2);
        for (long number = Math.max(acknowledged, log.first()); number < Math.min(end, lossEnd); number++) {
            long openNs = nowNs - log.lostNs(number);
            if (log.isLost(number) && nowNs < log.deadlineNs(number) && openNs < leastRttNs / 2) {
                reordering.onLatePacket(openNs, ReorderWindow.ticks(nowNs));
            }
        }
    }

    /** Reports on the path, given that a packet arrived by a time, and no more than a wait before it. */
    private void onArrival(long number, long peerNs, long waitNs, long nowNs) {
        untimedRounds = 0;
        long sentNs = log.sentNs(number);
        base.onPacket(peerNs - sentNs, nowNs);
        long aboveBaseNs = Math.clamp(peerNs - sentNs - base.baseNs(), 0, Measurements.MAX_LATENCY_NS);
        // The benefit of the doubt: a wait for the receiver's timer must not pass for a queue.
        long heldNs = Math.min(waitNs, aboveBaseNs);
        feedback.arrivalNs = nowNs;
        // A list of losses is timed by when they were noticed, and may then have waited for overtaken packets.
        long listWaitNs = acknowledged == 0 ? 0 : Math.max(0, nowNs - peerNs - ackTransitNs);
        feedback.rttSampleNs = Math.max(1, nowNs - sentNs - heldNs - listWaitNs);

        leastRttNs = leastRttNs == 0 ? feedback.rttSampleNs : Math.min(leastRttNs, feedback.rttSampleNs);
        if (feedback.echoedSendNs != 0) {
            interpolate(number, peerNs - heldNs - sentNs, aboveBaseNs - heldNs);
        }
        report(number, peerNs - heldNs, aboveBaseNs - heldNs);
    }

    /**
     * Acknowledgements stand still while a hole is open, so one arrival may cover many changes of the rate. This
     * reports on packets in between, which were not lost, with the lesser of the delays at either end.
     */
    private void interpolate(long number, long transitNs, long queueNs) {
        long gapNs = Math.max(2 * ackIntervalNs, (log.sentNs(number) - feedback.echoedSendNs) / MAX_PARTS);
        for (long each = Math.max(newest + 1, log.first()); each < number && !log.isLost(each); each++) {
            long sentNs = log.sentNs(each);
            if (sentNs - feedback.echoedSendNs >= gapNs && log.sentNs(number) - sentNs >= gapNs) {
                long lastTransitNs = report.arrivalNs - feedback.echoedSendNs;
                report(each, sentNs + Math.min(lastTransitNs, transitNs), Math.min(report.queueDelayNs, queueNs));
            }
        }
    }

    private void report(long number, long arrivalNs, long queueNs) {
        long fresh = number - newest;
        // Losses that have just been listed lie right before the packet that showed them.
        long counted = number >= lossEnd ? Math.min(newLosses, fresh - 1) : 0;
        long inLongRuns = Math.min(newLongLosses, counted);
        newLosses -= counted;
        newLongLosses -= inLongRuns;
        bytes += (1 - (double) counted / (double) fresh) * (double) (log.bytes(number) - bytesToNewest);
        newest = number;
        bytesToNewest = log.bytes(number);
        report.queueDelayNs = queueNs;
        report.arrivalNs = arrivalNs;
        report.packets = number + 1;
        report.lost += counted;
        report.scatteredLosses += counted - inLongRuns;
        report.bytes = Math.round(bytes);
        feedback.spanNs = feedback.echoedSendNs == 0 ? 0 : log.sentNs(number) - feedback.echoedSendNs;
        feedback.echoedSendNs = log.sentNs(number);
        sink.onFeedback(feedback);
    }
}
