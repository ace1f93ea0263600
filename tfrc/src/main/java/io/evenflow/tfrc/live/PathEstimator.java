package io.evenflow.tfrc.live;

import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.RateMath;
import io.evenflow.tfrc.path.PathReport;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.FeedbackSink;

/**
 * Works out, at the sender, what a {@link PathMonitor} would report, for a receiver that sends only cumulative
 * acknowledgements and lists of losses, each with the time by its clock.
 *
 * <p>A new loss is reported as the next packet arrives, which times that packet. An acknowledgement leaves after the
 * last packet that it covers, and before the next, which bounds their delay from both sides.
 */
public final class PathEstimator {

    /** The bottleneck is measured while a queue of at least this grows by as much again, over so many packets. */
    private static final long MIN_QUEUE_NS = 8_000_000;

    private static final int MIN_QUEUED_PACKETS = 12;

    /** A queue that came with this share of loss has overflowed, so it was no stall. */
    private static final double OVERFLOW_LOSS = 0.1;

    private static final double JITTER_GAIN = 1.0 / 64;

    /** So many times the jitter is taken off each delay. With less, jitter of 10 ms can pass for a queue. */
    private static final double JITTERS = 5;

    private final FeedbackSink sink;
    private final long ackIntervalNs;
    private final boolean startsFast;
    private final SentLog log = new SentLog();
    private final BaseDelay base = new BaseDelay();
    private final Feedback feedback = new Feedback();
    private final PathReport report = new PathReport();

    private long packetsSent;
    private long bytesSent;

    // The newest packet that is known to have arrived, and the bytes sent up to it.
    private long newest = -1;
    private long bytesToNewest;

    // Repairs are taken to be lost as often as the packets around them, so these totals have fractions.
    private double lost;
    private double bytes;

    /** The losses beyond {@link #newest} that have been reported. */
    private long newLosses;

    private long lossEnd;
    private long acknowledged;

    // The report with which the present queue was first seen.
    private long queuedPackets = -1;
    private long queuedLost;
    private long queuedBytes;
    private long queuedArrivalNs;
    private long queuedDelayNs;
    private boolean measured;

    private long samples;
    private long lastDelayNs;
    private long lastChangeNs;
    private double jitterNs;

    /**
     * Makes one for a receiver that acknowledges at least this often while packets arrive.
     *
     * @param startsFast whether the source has a rate of its own. One that has none would flood the path.
     */
    public PathEstimator(FeedbackSink sink, long ackIntervalNs, boolean startsFast, long nowNs) {
        this.startsFast = startsFast;
        this.sink = sink;
        this.ackIntervalNs = ackIntervalNs;
        feedback.path = report;
        assumeFastPath(nowNs);
    }

    private void assumeFastPath(long nowNs) {
        // No packet train can measure the path, so the flow starts as fast as its controller ever does.
        if (startsFast) {
            sink.onCapacity(Double.POSITIVE_INFINITY, nowNs);
        }
    }

    /** Counts packets that have left, of which so many were the stream's next and the rest repairs. */
    public void onSent(int fresh, int packets, long sentBytes, long nowNs) {
        for (int i = packets - fresh + 1; i <= packets; i++) {
            log.add(nowNs, packetsSent + i, bytesSent + sentBytes * i / packets);
        }
        packetsSent += packets;
        bytesSent += sentBytes;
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
        for (long number = Math.max(first, log.first()); number < Math.min(end, log.end()); number++) {
            if (log.isLost(number)) {
                continue;
            }
            log.setLost(number, nowNs);
            report.scatteredLosses += ++run <= PathMonitor.MAX_RUN ? 1 : 0;
            if (number > newest) {
                newLosses++;
                lossEnd = Math.max(lossEnd, number + 1);
            } else {
                // The first report of it was lost too.
                lost++;
                bytes -= (double) bytesToNewest / (double) report.packets;
            }
        }
    }

    /** Ends a list of losses, which left the receiver at a time by its clock. */
    public void onLossList(long peerNs, long nowNs) {
        if (lossEnd > newest && newLosses > 0 && log.has(lossEnd)) {
            onArrival(lossEnd, peerNs, 0, nowNs);
        }
    }

    /** Takes the receiver's word, at a time by its clock, that it has or has given up every packet below a number. */
    public void onAck(long end, long peerNs, long nowNs) {
        long last = end - 1;
        // One that a loss has held back may come at any time after its last packet, if no other has followed that.
        boolean heldBack = acknowledged < lossEnd;
        acknowledged = end;
        long waitNs = Math.min(
                log.has(end) && log.has(last) ? log.sentNs(end) - log.sentNs(last) : Long.MAX_VALUE,
                heldBack ? Long.MAX_VALUE : ackIntervalNs);
        if (last > newest && log.has(last) && !log.isLost(last) && waitNs <= ackIntervalNs) {
            onArrival(last, peerNs, waitNs, nowNs);
        }
        log.removeBelow(Math.min(end, newest + 1));
    }

    /** Reports on the path, given that a packet arrived by a time, and no more than a wait before it. */
    private void onArrival(long number, long peerNs, long waitNs, long nowNs) {
        long sentNs = log.sentNs(number);
        double lostShare = Math.min(1, (double) newLosses / (double) (number - newest));
        lost += lostShare * (double) (log.packets(number) - report.packets);
        bytes += (1 - lostShare) * (double) (log.bytes(number) - bytesToNewest);
        newLosses = 0;
        newest = number;
        bytesToNewest = log.bytes(number);

        base.onPacket(peerNs - sentNs, nowNs);
        long aboveBaseNs = Math.clamp(peerNs - sentNs - base.baseNs(), 0, Measurements.MAX_LATENCY_NS);
        // The benefit of the doubt: a wait for the receiver's timer must not pass for a queue.
        long heldNs = Math.min(waitNs, aboveBaseNs);
        report.queueDelayNs = lessJitter(aboveBaseNs - heldNs);
        report.arrivalNs = peerNs;
        report.packets = log.packets(number);
        report.lost = Math.round(lost);
        report.bytes = Math.round(bytes);
        measureBottleneck(nowNs);

        feedback.arrivalNs = nowNs;
        feedback.spanNs = feedback.echoedSendNs == 0 ? 0 : sentNs - feedback.echoedSendNs;
        feedback.echoedSendNs = sentNs;
        feedback.rttSampleNs = Math.max(1, nowNs - sentNs - heldNs);
        sink.onFeedback(feedback);
    }

    /**
     * A monitor sees every packet, and the least of their delays hides jitter. With a few samples, jitter must be taken
     * off instead. It is measured by how far the delay turns back, since a queue grows or drains for many samples in a
     * row.
     */
    private long lessJitter(long delayNs) {
        long changeNs = delayNs - lastDelayNs;
        long reversalNs = Long.signum(changeNs) * Long.signum(lastChangeNs) < 0
                ? Math.min(Math.abs(changeNs), Math.abs(lastChangeNs))
                : 0;
        jitterNs += Math.max(JITTER_GAIN, 1.0 / (double) ++samples) * ((double) reversalNs - jitterNs);
        lastDelayNs = delayNs;
        lastChangeNs = changeNs;
        return Math.max(0, delayNs - (long) (JITTERS * jitterNs));
    }

    /** While a queue grows, packets arrive as fast as the bottleneck lets them. */
    private void measureBottleneck(long nowNs) {
        if (report.queueDelayNs < MIN_QUEUE_NS) {
            if (measured
                    && (double) (report.lost - queuedLost)
                            < OVERFLOW_LOSS * (double) (report.packets - queuedPackets)) {
                // The queue has gone, so it may have been a stall. A controller that has met congestion ignores this.
                assumeFastPath(nowNs);
            }
            measured = false;
            queuedPackets = -1;
        } else if (queuedPackets < 0) {
            queuedPackets = report.packets;
            queuedLost = report.lost;
            queuedBytes = report.bytes;
            queuedArrivalNs = report.arrivalNs;
            queuedDelayNs = report.queueDelayNs;
        } else if (report.packets - queuedPackets >= MIN_QUEUED_PACKETS
                && report.queueDelayNs - queuedDelayNs >= MIN_QUEUE_NS
                && report.bytes > queuedBytes) {
            measured = true;
            sink.onCapacity(
                    RateMath.perSecond((double) (report.bytes - queuedBytes), report.arrivalNs - queuedArrivalNs),
                    nowNs);
        }
    }
}
