package io.evenflow.tfrc.control;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.path.OverloadDetector;
import io.evenflow.tfrc.path.PathHistory;
import io.evenflow.tfrc.path.PathReport;

/**
 * The controller of a flow with a latency. It starts at the path's measured capacity, and ignores random loss. While
 * losses come with a queue, it follows TFRC's equation. On a calm path it returns to the capacity, and probes beyond it
 * if the stream needs more. Rates are bytes a second.
 */
public final class LiveController implements Controller {
    /** Until the packet train is in, the rate is TCP's first window a round trip (RFC 6928). */
    private static final int INITIAL_PACKETS = 10;

    /** However fast the train says that the path is, the flow starts with no more than this in flight. */
    private static final double MAX_INITIAL_BYTES = 1 << 20;

    /** The least rate is a packet in this time, or in a round trip if that is longer. */
    private static final long MAX_GAP_NS = 100_000_000;

    private static final long MIN_TIMEOUT_NS = 300_000_000;

    /** The rate rises freely only after this long with no congestion, and two round trips. */
    private static final long CALM_NS = 400_000_000;

    /** After this long a calm, the loss history is forgotten. */
    private static final long FORGET_NS = 2 * RateMath.SECOND_NS;

    /** Other flows are taken to be filling the queue for this long after a loss event, or 40 round trips. */
    private static final long COMPETITION_NS = 5 * RateMath.SECOND_NS;

    private static final int COMPETITION_RTTS = 40;

    /** The rate returns to this share of the capacity without probing, doubling in this time or two round trips. */
    private static final double RETURN_SHARE = 0.8;

    private static final long DOUBLING_NS = 150_000_000;

    /**
     * A probe sends this much more than the path has been seen to carry. Each gain that the path confirms raises the
     * next by a multiple of it, up to the maximum, so a probe is gentle at a hard limit and fast where there is none.
     */
    private static final double MIN_PROBE_GAIN = 1.05;

    private static final double GAIN_PER_CONFIRMED_GAIN = 2;
    private static final double MAX_PROBE_GAIN = 1.5;

    /** A gain of less than this may be an error of measurement. */
    private static final double NOISE_GAIN = 1.03;

    /** A policer's bucket lets a small gain through for a while, so there only a greater one counts as confirmed. */
    private static final double BUCKET_GAIN = 1.15;

    private static final double MAX_POLICED_GAIN = 1.3;

    /** A source that leaves gaps between its frames confirms nothing, so a probe also rises by this share a second. */
    private static final double PROBE_CREEP = 0.15;

    /** The share of the capacity at which the flow rests between probes. */
    private static final double RESTING_SHARE = 0.98;

    /** The share of the delivered rate at which a queue drains. */
    private static final double DRAIN_SHARE = 0.95;

    /** A delay that this long a drain leaves unchanged is no queue: the route has become longer. */
    private static final long FUTILE_DRAIN_NS = RateMath.SECOND_NS;

    /** A sender that uses this share of its rate, over this time, may be what fills a queue. */
    private static final double SATURATED_SHARE = 0.85;

    private static final long AVERAGE_NS = 150_000_000;

    /** The best of so many steps shows what the path carries, even if a pause or a stall has spoiled one. */
    private static final int RECENT_STEPS = 3;

    /**
     * While a queue hides the capacity, the estimate rises by this share a second, so that it holds no flow down for
     * good.
     */
    private static final double CAPACITY_CREEP = 0.1;

    private final int segmentBytes;
    private final long latencyNs;
    private final RttEstimator rtt;
    private final PathHistory history = new PathHistory();
    private final OverloadDetector overload = new OverloadDetector();
    private final CongestionHistory congestion;

    private double rate;
    private double capacity;
    private boolean hasMetCongestion;
    private boolean wasLimited;
    private boolean policed;
    private long calmSinceNs;

    /**
     * When a measurement showed the first rate to be far too high. Losses before that say nothing about other flows.
     */
    private long correctedNs = Long.MIN_VALUE;

    /** The rate from which the present probe began, or 0. */
    private double probeBase;

    private double probeCapacity;
    private long probeNs;

    /** The least rate to which the present queue may push the flow without a loss, or 0. */
    private double drainFloor;

    private long drainStartNs;

    /** What the nofeedback timer has left of the rate. The next report restores all of it. */
    private double silenceFactor = 1;

    private long packetsSent;
    private long packetsAtTimer;
    private long deadlineNs = Long.MAX_VALUE;

    /** Starts at a packet every 100 ms, until it is given the handshake's round trip. */
    public LiveController(FlowSettings settings, long nowNs) {
        segmentBytes = settings.datagramLength();
        latencyNs = settings.latency().toNanos();
        rtt = new RttEstimator(settings.tfrc());
        congestion = new CongestionHistory(settings.tfrc(), segmentBytes);
        calmSinceNs = nowNs - CALM_NS;
    }

    @Override
    public void onHandshakeRtt(long rttNs, long nowNs) {
        rtt.restart(rttNs);
        rate = initialRate();
        capacity = rate;
        restartTimer(nowNs);
    }

    @Override
    public void onCapacity(double bytesPerSecond, long nowNs) {
        if (!hasMetCongestion) {
            capacity = Math.min(bytesPerSecond, RateMath.perSecond(MAX_INITIAL_BYTES, rttNs()));
            correctedNs = capacity < rate / 2 ? nowNs : correctedNs;
            rate = capacity;
            probeBase = 0;
        }
    }

    @Override
    public void onSent(long totalPackets, long totalBytes) {
        packetsSent = totalPackets;
    }

    @Override
    public void onFeedback(Feedback feedback) {
        long nowNs = feedback.arrivalNs;
        rtt.onFeedback(feedback.rttSampleNs, nowNs);
        silenceFactor = 1;
        restartTimer(nowNs);
        wasLimited |= !feedback.dataLimited;
        PathReport report = feedback.path;
        if (report != null && history.add(report, feedback.echoedSendNs)) {
            onStep(report.lossFollowsDelay, nowNs);
            rate = Math.clamp(rate, minRate(), RateMath.MAX_RATE);

            wasLimited = false;
        }
    }

    private void onStep(boolean lossFollowsDelay, long nowNs) {
        // A step that spans a pause or an outage says nothing about all that time.
        long stepNs = Math.min(history.endNs() - history.startNs(), Math.max(2 * rttNs(), AVERAGE_NS));
        boolean standing = history.hasStandingQueue();
        boolean congested = history.hasMarks() || (history.losses() > 0 && (standing || lossFollowsDelay));
        boolean overloaded = overload.onStep(history, rate > capacity, nowNs);
        if (probeBase > 0 && (congested || history.isQueued())) {
            endProbe();
        }
        if (overloaded) {
            // A step that a frame filled only in part shows less than the path carries, and a policer's bucket more.
            policed = !history.isQueued();
            boolean latestStepServes = policed && history.sentRate(0) >= rate / 2;
            double delivered = history.peakDeliveredRate(latestStepServes ? 1 : RECENT_STEPS);
            capacity = Math.max(policed ? DRAIN_SHARE * Math.min(delivered, rate) : delivered, minRate());
            rate = Math.min(rate, RESTING_SHARE * capacity);
            probeBase = 0;
        }
        // Packets that left before the last cut were lost to the same event.
        if (congested
                && history.startNs() >= correctedNs
                && (congestion.isEmpty() || history.startNs() >= congestion.eventNs())) {
            double delivered = history.peakDeliveredRate();
            congestion.onEvent(
                    history.totalBytes(), nowNs, rttNs(), isSaturated() ? delivered : Math.max(delivered, rate / 2));
        }
        if (congested || overloaded || standing) {
            hasMetCongestion = true;
            // A probe of a policer costs losses, where one of a queue costs only delay, so it is made less often.
            calmSinceNs = Math.max(calmSinceNs, overloaded && policed ? nowNs + CALM_NS : nowNs);
        }
        if (nowNs - calmSinceNs < CALM_NS + 2 * rttNs() && hasMetCongestion) {
            followCongestion(standing, stepNs);
        } else if (!history.isQueued()) {
            rise(stepNs, nowNs);
        }
        drainQueue();
    }

    private boolean hasCompetition() {
        return !congestion.isEmpty()
                && history.endNs() - congestion.eventNs() < Math.max(COMPETITION_NS, COMPETITION_RTTS * rttNs());
    }

    private boolean isSaturated() {
        return history.sentRate(AVERAGE_NS) >= SATURATED_SHARE * rate;
    }

    private void followCongestion(boolean standing, long stepNs) {
        if (hasCompetition()) {
            double fairRate = congestion.rate(history.totalBytes(), rttNs());
            if (standing && fairRate > capacity && isSaturated()) {
                capacity *= 1 + CAPACITY_CREEP * (double) stepNs / RateMath.SECOND_NS;
            }
            rate = Math.min(fairRate, capacity);
        } else if (!history.isQueued()) {
            rate = Math.max(rate, RESTING_SHARE * capacity);
        }
    }

    /**
     * A queue spends the latency, so one that this flow may have built is drained. One that others keep full is not.
     */
    private void drainQueue() {
        if (!history.isQueued()) {
            drainFloor = 0;
        } else if (drainFloor > 0 && history.startNs() - drainStartNs > FUTILE_DRAIN_NS && history.hasConstantQueue()) {
            history.adoptQueueAsBase();
            drainFloor = 0;
        } else if (isSaturated() && (!hasCompetition() || history.queueNs() > latencyNs / 2)) {
            double delivered = history.peakDeliveredRate(RECENT_STEPS);
            if (drainFloor == 0) {
                drainFloor = delivered / 2;
                drainStartNs = history.endNs() + rttNs();
                capacity = Math.max(delivered, minRate());
            }
            hasMetCongestion = true;
            rate = Math.min(rate, Math.max(DRAIN_SHARE * delivered, drainFloor));
        }
    }

    private void rise(long stepNs, long nowNs) {
        if (nowNs - calmSinceNs >= FORGET_NS) {
            congestion.clear();
        }
        if (rate < RETURN_SHARE * capacity && probeBase == 0) {
            rate = Math.min(
                    RETURN_SHARE * capacity,
                    rate * Math.pow(2, (double) stepNs / (double) Math.max(DOUBLING_NS, 2 * rttNs())));
        } else if (wasLimited && !overload.isSuspected()) {
            probe(stepNs);
        }
    }

    private void probe(long stepNs) {
        if (probeBase == 0) {
            probeBase = rate;
            probeCapacity = capacity;
            probeNs = 0;
        }
        probeNs += stepNs;
        double carried = Math.min(history.deliveredRate(0) / (1 - overload.randomLoss()), rate);
        double confirmedGain =
                Math.max(0, carried / Math.max(probeBase, probeCapacity) - (policed ? BUCKET_GAIN : NOISE_GAIN));
        double gain = Math.min(
                MIN_PROBE_GAIN + GAIN_PER_CONFIRMED_GAIN * confirmedGain, policed ? MAX_POLICED_GAIN : MAX_PROBE_GAIN);
        double crept = probeBase * (MIN_PROBE_GAIN + PROBE_CREEP * (double) probeNs / RateMath.SECOND_NS);
        double limit = Math.max(Math.max(2 * history.peakDeliveredRate(), capacity), initialRate());
        rate = Math.max(rate, Math.min(Math.max(gain * carried, crept), limit));
        probeNs -= crept > limit ? stepNs : 0;
        capacity = Math.max(capacity, Math.min(rate, history.deliveredRate(AVERAGE_NS)));
    }

    private void endProbe() {
        rate = Math.min(rate, Math.max(probeBase, history.deliveredRate(AVERAGE_NS)));
        probeBase = 0;
    }

    @Override
    public long deadlineNs() {
        return deadlineNs;
    }

    /** Halves the rate if data has gone unanswered (RFC 5348 §4.4). */
    @Override
    public void onTimer(long nowNs) {
        if (packetsSent > packetsAtTimer) {
            silenceFactor = Math.max(silenceFactor / 2, minRate() / Math.max(rate, minRate()));
            rtt.onTimeout();
        }
        restartTimer(nowNs);
    }

    private void restartTimer(long nowNs) {
        deadlineNs = nowNs + Math.max(4 * rttNs(), MIN_TIMEOUT_NS);
        packetsAtTimer = packetsSent;
    }

    private double initialRate() {
        return RateMath.perSecond(INITIAL_PACKETS * (double) segmentBytes, Math.max(rttNs(), RateMath.MILLISECOND_NS));
    }

    private double minRate() {
        return RateMath.perSecond(segmentBytes, Math.max(rttNs(), MAX_GAP_NS));
    }

    @Override
    public double rate() {
        return Math.max(rate * silenceFactor, minRate());
    }

    @Override
    public long rttNs() {
        return rtt.smoothedNs();
    }
}
