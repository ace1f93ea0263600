package io.evenflow.tfrc.cc.live;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.PathReport;

/** Keeps the receiver's reports, and draws from them what the controller decides by. */
final class PathObserver {
    /** TCP's rate is not estimated from fewer loss events. */
    private static final int MIN_LOSS_EVENTS = 4;

    final PathBaseline baseline = new PathBaseline();
    final RecentRates rates = new RecentRates();
    final Experiment experiment;

    /** The latest period whose least delay is a standing queue's. */
    final PathSpan standing = new PathSpan();

    private final PathHistory history = new PathHistory();
    private final PathSpan span = new PathSpan();
    private final Evidence evidence = new Evidence();
    private final LossPosition lossPosition = new LossPosition();
    private final FairRate byLosses;
    private final FairRate byMarks;
    private int lossOnset;

    PathObserver(FlowSettings settings) {
        experiment = new Experiment(baseline, settings.datagramLength());
        byLosses = new FairRate(settings.tfrc(), settings.datagramLength());
        byMarks = new FairRate(settings.tfrc(), settings.datagramLength());
    }

    /** Takes a report, and returns whether it adds a period to judge. */
    boolean add(PathReport report, long echoedSendNs, long bytesSent, long rttNs, long nowNs) {
        if (!history.add(report, echoedSendNs, bytesSent, nowNs)) {
            return false;
        }
        if (history.losses(1, 0) > 0) {
            byLosses.onSignal(history.totalPackets(), echoedSendNs, rttNs);
        }
        if (history.hasMarks()) {
            byMarks.onSignal(history.totalPackets(), echoedSendNs, rttNs);
        }
        // A standing queue spans several reports, since a host may delay one.
        history.measure(Math.max(history.before(0, Evidence.STANDING_NS), Math.min(3, history.oldest())), 0, standing);
        double deliveredRate = last(Evidence.RATE_NS).deliveredRate;

        latest();
        baseline.onReport(history, span.delayNs, standing.delayNs);
        rates.onReport(span, latestSendingNs(), deliveredRate);
        lossPosition.onReport(span, latestSendingNs());
        experiment.onReport(span, history.sentNs(1), echoedSendNs);
        return true;
    }

    /** Returns the period since the report before the latest. Each such result holds until the next is asked for. */
    PathSpan latest() {
        return history.measure(1, 0, span);
    }

    /** Returns the last period of at least a length. */
    PathSpan last(long periodNs) {
        return history.measure(history.before(0, periodNs), 0, span);
    }

    /** Returns the last period of a length, without packets that left before a time. */
    PathSpan last(long periodNs, long sinceNs) {
        return history.measure(Math.min(history.before(0, periodNs), history.sentSince(sinceNs)), 0, span);
    }

    /** Returns the period of the losses that {@link #evidence} last found, if it is no longer than a limit. */
    PathSpan lossyPeriod(long longestNs) {
        int age = Math.clamp(lossOnset, history.before(0, Evidence.WINDOW_NS), history.before(0, longestNs));
        return history.measure(age, 0, span);
    }

    /** Returns whether the last period of a length holds only packets that left at a time or later. */
    boolean covers(long periodNs, long sinceNs) {
        return history.before(0, periodNs) <= history.sentSince(sinceNs);
    }

    /** Returns when the newest packet that has been reported left. */
    long reportedNs() {
        return history.sentNs(0);
    }

    long latestSendingNs() {
        return history.sentNs(0) - history.sentNs(1);
    }

    /** Describes the packets that have left since a time, given the share of loss that is tolerated. */
    Evidence evidence(long sinceNs, double share, long rttNs) {
        lossOnset = LossStatistics.onset(history, history.sentSince(sinceNs), share);
        evidence.isLossy = LossStatistics.exceeds(history.losses(lossOnset, 0), history.packets(lossOnset, 0), share);
        boolean isCovered = covers(Evidence.STANDING_NS, sinceNs);

        evidence.queueNs = isCovered ? baseline.queueNs(standing.delayNs) : 0;
        evidence.sentRate = Math.min(standing.sentRate, rates.meanSent());
        evidence.fairRate = fairRate(rttNs);
        evidence.isCrowding = isCovered && crowdsOthers(evidence.sentRate, rttNs);
        return evidence;
    }

    /**
     * Returns the rate of a link that is being flooded, or 0. Such a link spreads packets over at least twice the time
     * in which they left, and needs longer than the latency for those on their way. A longer route spreads them only
     * once.
     */
    double floodedLinkRate(long latencyNs, long nowNs) {
        int middle = history.before(0, Evidence.WINDOW_NS);
        int first = history.before(middle, Evidence.WINDOW_NS);
        boolean isQueued = baseline.queueNs(history.measure(middle, 0, span).delayNs) > Evidence.WINDOW_NS / 2;
        if (!isQueued || !isSpread(first, middle) || !isSpread(middle, 0)) {
            return 0;
        }
        double rate = Math.max(
                history.measure(first, middle, span).arrivalRate, history.measure(middle, 0, span).arrivalRate);
        long emptyRttNs = nowNs - reportedNs() - baseline.queueNs(latest().delayNs);
        return history.bytesInFlight() > rate * (double) (emptyRttNs + latencyNs) / RateMath.SECOND_NS ? rate : 0;
    }

    /** Returns whether the flow has had only its first reports. */
    boolean isNew() {
        return OwnQueue.isNew(history);
    }

    /** Returns whether the flow has had only its first reports, and they show a growing queue and no jitter. */
    boolean isNewAndSteady() {
        return OwnQueue.isNewAndSteady(history);
    }

    /** Returns the rate of a link that this flow has been filling by itself since a time, or 0. */
    double filledLinkRate(long sinceNs) {
        return OwnQueue.linkRate(history, sinceNs, baseline.noiseNs(), span);
    }

    private boolean isSpread(int fromAge, int toAge) {
        long sendingNs = history.sentNs(toAge) - history.sentNs(fromAge);
        history.measure(fromAge, toAge, span);
        return span.arrivalNs > 2 * sendingNs + baseline.arrivalNoiseNs();
    }

    /** Returns whether a full queue is dropping packets, and a rate is well above what TCP would get from it. */
    boolean crowdsOthers(double rate, long rttNs) {
        return lossPosition.isAtTheTop() && rate > SymptomClassifier.UNFAIR_FACTOR * fairRate(rttNs);
    }

    /** Returns whether there have been enough losses to say that TCP would get more than a rate. */
    boolean isSlowerThanTcp(double rate, long rttNs) {
        return byLosses.events() >= MIN_LOSS_EVENTS && rate < fairRate(rttNs);
    }

    /** Returns what TCP would get with this flow's losses. */
    double fairRate(long rttNs) {
        return byLosses.events() < MIN_LOSS_EVENTS
                ? Double.POSITIVE_INFINITY
                : byLosses.rate(history.totalPackets(), rttNs);
    }

    /** Returns what TCP would get with this flow's ECN marks. */
    double markedRate(long rttNs) {
        return byMarks.rate(history.totalPackets(), rttNs);
    }
}
