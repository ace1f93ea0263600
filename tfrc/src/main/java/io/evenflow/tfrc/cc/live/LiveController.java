package io.evenflow.tfrc.cc.live;

import io.evenflow.flow.CutReason;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.LiveMode;
import io.evenflow.tfrc.cc.tfrc.RttEstimator;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Controller;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.PathReport;

/**
 * The congestion controller of live streams. It lets the source set the rate until the path shows a symptom. Then it
 * runs an {@link Experiment}, and holds the flow back only if that shows a full link. Rates are bytes a second.
 */
public final class LiveController implements Controller {
    /** Even an open flow sends no more than this in a round trip, or four times what has lately been delivered. */
    private static final double OPEN_BYTES = 4 << 20;

    /** A source that has no rate of its own starts with TCP's initial window (RFC 6928). */
    private static final int INITIAL_PACKETS = 10;

    /** A train of packets that measures less than 10 Mbit/s was spaced by a link. A busy host can fake more. */
    private static final double SLOW_LINK = 1.25e6;

    /** The loss that an open flow tolerates beyond the path's own. */
    private static final double OPEN_LOSS = 0.05;

    /** A flow is held by a rate if it sends at least this share of it. */
    private static final double BUSY = 0.7;

    /** A limit holds for this long. Then it is tested again, or lifted if the source has not needed more. */
    private static final long LIMIT_LIFE_NS = 4_000_000_000L;

    private final int segmentBytes;
    private final long latencyNs;
    private final RttEstimator rtt;
    private final PathObserver path;
    private final PathBaseline baseline;
    private final Experiment experiment;
    private final CapacityEstimator capacity = new CapacityEstimator();
    private final EncoderTarget target = new EncoderTarget();
    private final RatePlan plan;
    private final LossBudget lossBudget = new LossBudget();
    private final QueueGuard guard;
    private final ArmTimer arm;
    private final SilenceTimer silence = new SilenceTimer();

    private LiveMode mode = LiveMode.OPEN;
    private long modeSinceNs;
    private CutReason lastCut = CutReason.NONE;
    private boolean sourceHasRate;
    private boolean hasTrain;
    private double rate;
    private long bytesSent;

    /** Only packets that left after this count as evidence. Earlier ones have had their answer. */
    private long evidenceSinceNs;

    /** When the first of the latest probes in a row began. A queue may grow through several of them. */
    private long probingSinceNs = Long.MIN_VALUE;

    /** When the rate last held the source back. */
    private long busyNs;

    public LiveController(FlowSettings settings, long nowNs) {
        segmentBytes = settings.datagramLength();
        latencyNs = settings.latency().toNanos();
        rtt = new RttEstimator(settings.tfrc());
        path = new PathObserver(settings);
        baseline = path.baseline;
        experiment = path.experiment;
        plan = new RatePlan(baseline, path.rates, capacity, latencyNs);
        arm = new ArmTimer(segmentBytes);
        guard = new QueueGuard(latencyNs);
        evidenceSinceNs = nowNs;
    }

    @Override
    public void onHandshakeRtt(long rttNs, long nowNs) {
        rtt.restart(rttNs);
        rate = RateMath.perSecond(INITIAL_PACKETS * segmentBytes, Math.max(rttNs, RateMath.MILLISECOND_NS));
        silence.onAnswer(bytesSent, rttNs(), nowNs);
    }

    @Override
    public void onLiveSource() {
        sourceHasRate = true;
    }

    @Override
    public void onCapacity(double bytesPerSecond, long nowNs) {
        hasTrain = true;
        if (lastCut != CutReason.NONE) {
            return;
        }
        capacity.onTrain(bytesPerSecond);
        target.onMeasured(bytesPerSecond, nowNs);
        if (bytesPerSecond > 0 && bytesPerSecond < SLOW_LINK) {
            busyNs = nowNs;
            baseline.onPacketTime(segmentBytes / bytesPerSecond * RateMath.SECOND_NS);
            cruise(bytesPerSecond, nowNs);
        } else {
            rate = bytesPerSecond > 0 ? Math.min(bytesPerSecond, openRate()) : rate;
            open(nowNs);
        }
    }

    @Override
    public void onSent(long totalPackets, long totalBytes) {
        bytesSent = totalBytes;
    }

    @Override
    public void onFeedback(Feedback feedback) {
        long nowNs = feedback.arrivalNs;
        if (!silence.spansPause(feedback.echoedSendNs, nowNs)) {
            rtt.onFeedback(feedback.rttSampleNs, nowNs);
        }
        silence.onAnswer(bytesSent, rttNs(), nowNs);
        PathReport report = feedback.path;
        if (report == null || !path.add(report, feedback.echoedSendNs, bytesSent, rttNs(), nowNs)) {
            return;
        }

        // A source whose pictures are being dropped sends little, and still needs more.
        busyNs = feedback.dataLimited ? busyNs : nowNs;
        keepAccounts(nowNs);

        double floodedRate = path.floodedLinkRate(latencyNs, nowNs);
        double filledRate = filledLinkRate();
        if (floodedRate > 0) {
            drain(floodedRate, nowNs);
        } else if (filledRate > 0) {
            easeOff(filledRate, nowNs);
        } else if (mode == LiveMode.OPEN) {
            watch(nowNs);
        } else if (sourceHasRate && nowNs - busyNs > LIMIT_LIFE_NS) {
            guard.forget();
            open(nowNs);
        } else if (mode == LiveMode.CRUISE) {
            regulate(nowNs);
        } else {
            awaitVerdict(nowNs);
        }
        guard.update(bytesSent, nowNs);
    }

    private void keepAccounts(long nowNs) {
        busyNs = path.last(Evidence.RATE_NS).sentRate > BUSY * rate ? nowNs : busyNs;
        lossBudget.onReport(path.latest(), baseline.lossBound(), capacity.rate() / segmentBytes);

        PathSpan standing = path.standing;
        lossBudget.onDelay(standing.delayNs, baseline.noiseNs());
        boolean isStrained =
                baseline.queueNs(standing.delayNs) > 0 || standing.lossShare() > baseline.lossBound() + OPEN_LOSS;
        target.onReport(standing.deliveredRate, path.rates.meanDelivered() / BUSY, isStrained, nowNs);
        lastCut = path.markedRate(rttNs()) < path.rates.meanSent() ? CutReason.MARKS : lastCut;
    }

    private void open(long nowNs) {
        capacity.forget();
        enter(LiveMode.OPEN, nowNs);
    }

    /** In OPEN: looks for a symptom. A source with no rate of its own doubles, as in TCP's slow start. */
    private void watch(long nowNs) {
        Evidence evidence = path.evidence(evidenceSinceNs, baseline.lossBound() + OPEN_LOSS, rttNs());
        CutReason symptom = SymptomClassifier.classify(evidence, latencyNs);
        if (symptom != CutReason.NONE) {
            trial(symptom, evidence.isLossy, nowNs);
            capacity.onSymptom(experiment.reference);
        } else if (!sourceHasRate) {
            double doublings = (double) path.latestSendingNs() / (double) Math.max(rttNs(), Evidence.WINDOW_NS);
            rate = Math.max(rate, Math.min(rate * Math.pow(2, doublings), 2 * path.rates.peakDelivered()));
        }
    }

    /** Slows down at once, since an experiment would only add to a queue that is already too long. */
    private void drain(double linkRate, long nowNs) {
        lastCut = CutReason.QUEUE;
        busyNs = nowNs;
        capacity.onFlooded(Math.max(minRate(), baseline.beforeLoss(linkRate)));
        target.onMeasured(linkRate, nowNs);
        cruise(linkRate, nowNs);
        rate = capacity.rate() / 2;
    }

    /**
     * Returns the rate of a link that a live source is filling by itself, or 0. That is looked for in a probe, and in a
     * flow's first reports.
     */
    private double filledLinkRate() {
        boolean isStarting = sourceHasRate && mode == LiveMode.OPEN && !hasTrain;
        if (guard.onReport(path, isStarting, rttNs()) && mode == LiveMode.OPEN) {
            return guard.linkRate();
        }
        boolean isTesting = (isStarting && path.isNewAndSteady()) || (sourceHasRate && mode == LiveMode.PROBE);
        return isTesting ? path.filledLinkRate(probingSinceNs) : 0;
    }

    /**
     * Takes a queue that the flow is plainly building by itself for the answer, and empties it. To go on until it
     * overflows would lose packets that have waited too long to be repaired.
     */
    private void easeOff(double linkRate, long nowNs) {
        if (mode == LiveMode.OPEN) {
            capacity.onTrain(linkRate);
        } else {
            capacity.onFull(linkRate, linkRate);
            lossBudget.rest(linkRate / segmentBytes);
        }
        busyNs = nowNs;
        baseline.onPacketTime(segmentBytes / linkRate * RateMath.SECOND_NS);
        target.onMeasured(linkRate, nowNs);
        cruise(linkRate, nowNs);
        rate = RatePlan.DRAIN_GAIN * linkRate;
        guard.onMeasured(linkRate);
    }

    /** Starts an experiment, with a rate a little below what has been delivered. */
    private void trial(CutReason symptom, boolean isLossy, long nowNs) {
        PathSpan span = isLossy ? path.lossyPeriod(2 * Evidence.STANDING_NS) : path.last(Evidence.RATE_NS);
        double delivered = Math.max(span.deliveredRate, minRate());
        plan.forSymptom(span, delivered);

        lastCut = symptom;
        busyNs = nowNs;
        experiment.beginLow(delivered, nowNs);
        sendArm(LiveMode.TRIAL, plan.trialRate(), experiment.armBytes(), nowNs);
    }

    private void probe(long nowNs) {
        probingSinceNs = mode == LiveMode.PROBE ? probingSinceNs : nowNs;
        experiment.beginHigh(nowNs);
        sendArm(LiveMode.PROBE, plan.probeRate(), RatePlan.PROBE_GAIN * experiment.armBytes(), nowNs);
    }

    private void sendArm(LiveMode next, double armRate, double bytes, long nowNs) {
        rate = armRate;
        enter(next, nowNs);
        arm.start(bytes, armRate, bytesSent, nowNs);
    }

    /** In TRIAL and PROBE: judges the experiment once its last packets have been reported. */
    private void awaitVerdict(long nowNs) {
        Arm high = experiment.high();
        if (experiment.low().beganAfter(path.reportedNs())) {
            // The symptom may have shown only the beginning of a fall in capacity.
            PathSpan span = path.last(Evidence.RATE_NS);
            if (span.deliveredRate < experiment.reference / 2 && span.sentRate > experiment.reference) {
                trial(lastCut, false, nowNs);
            }

        } else if (high.endedBefore(path.reportedNs()) && high.packets < Arm.FEWEST_PACKETS) {
            high.end(Long.MAX_VALUE);
            sendArm(LiveMode.PROBE, plan.probeRate(), experiment.armBytes(), nowNs);
        } else if (high.endedBefore(path.reportedNs())) {
            // Fairness is about seconds, so a keyframe may be faster than TCP.
            boolean isBurst = path.rates.isBurst(high.sentRate);
            Experiment.Verdict verdict = experiment.verdict(
                    isBurst ? Double.POSITIVE_INFINITY : path.fairRate(rttNs()),
                    !isBurst && path.crowdsOthers(high.deliveredRate, rttNs()),
                    capacity,
                    nowNs);

            if (verdict == Experiment.Verdict.FULL) {
                onFull(nowNs);
            } else {
                onNotFull(verdict == Experiment.Verdict.ROOM && high.sentRate >= BUSY * plan.probeRate(), nowNs);
            }
        }
    }

    private void onFull(long nowNs) {
        double lowRate = experiment.lowRate();
        double highRate = experiment.high().deliveredRate;
        double least = baseline.beforeLoss(Math.min(lowRate, highRate));
        // The first time, a burst of loss may have wronged the whole experiment.
        double delivered = Math.max(experiment.deliveredRate(), capacity.wasFull() ? 0 : RatePlan.TRIAL_GAIN * lowRate);
        if (experiment.isShared() && !path.rates.isBurst(delivered) && path.crowdsOthers(delivered, rttNs())) {
            // TCP gives way to whatever holds its rate, so the flow takes a step down.
            delivered = Math.min(delivered, RatePlan.TRIAL_GAIN * lowRate);
            least = Math.min(least, delivered);
        }
        experiment.lowerBaseline(latencyNs, path.rates.isBurst(delivered));
        lossBudget.onFull(Math.min(experiment.low().delayNs, experiment.high().delayNs));

        capacity.onFull(least, Math.max(minRate(), baseline.beforeLoss(delivered)));
        target.onMeasured(delivered, nowNs);
        cruise(delivered, nowNs);
    }

    /** Goes on from a probe that did not fill the link, given whether the source used it all and wants more. */
    private void onNotFull(boolean wantsMore, long nowNs) {
        double probeRate = plan.probeRate();
        experiment.raiseBaseline(capacity.wasFull());

        if (!wantsMore && sourceHasRate && !capacity.wasFull() && plan.coversSymptom()) {
            open(nowNs);
        } else if (!wantsMore) {
            capacity.assume(Math.min(probeRate, untestedRate()));
            cruise(experiment.reference, nowNs);
        } else if (capacity.isConfirmed()
                && lossBudget.isSpent()
                && plan.isNearCapacity(probeRate)
                && !path.isSlowerThanTcp(2 * probeRate, rttNs())) {
            // The link was full near here a moment ago, and the next step can wait until its losses are affordable.

            capacity.assume(Math.min(probeRate, Math.max(capacity.measured(), capacity.rate())));
            cruise(experiment.reference, nowNs);
        } else {
            experiment.stepUp();
            plan.stepUp(
                    experiment.low().sentRate, capacity.wasFull() && baseline.exceedsJitter(experiment.low().delayNs));
            capacity.onRoom(probeRate);
            if (!capacity.wasFull()) {
                target.onRoom(experiment.reference);
            }
            probe(nowNs);
        }
    }

    /** Returns the most that the source may send after a probe that it did not use. A queue speaks against a rise. */
    private double untestedRate() {
        Arm low = experiment.low();
        if (!capacity.wasFull()) {
            return RatePlan.PROBE_GAIN * Math.max(plan.overflowRate(), experiment.high().deliveredRate);
        }
        boolean isQueued = !low.isEmpty() && baseline.queueNs(low.delayNs) > 0;
        return isQueued ? capacity.rate() : Math.max(capacity.rate(), experiment.high().sentRate / BUSY);
    }

    private void cruise(double deliveredRate, long nowNs) {

        rate = capacity.rate();
        experiment.beginLow(deliveredRate, nowNs);
        enter(LiveMode.CRUISE, nowNs);
    }

    /** In CRUISE: follows what the path delivers while it shows a queue or loss, and otherwise probes for more. */
    private void regulate(long nowNs) {
        if (!path.covers(Evidence.WINDOW_NS, evidenceSinceNs)) {
            return;
        }
        Evidence evidence = path.evidence(evidenceSinceNs, baseline.lossBound() + LossBudget.SHARE, rttNs());
        boolean isLossy = evidence.isLossy;
        long queueNs = baseline.queueNs(path.last(Evidence.WINDOW_NS).delayNs);
        PathSpan span = path.last(Evidence.RATE_NS, evidenceSinceNs);
        boolean isBusy = span.sentRate > BUSY * rate;
        boolean isQueued = queueNs > 0 && (isBusy || SymptomClassifier.isTooLong(queueNs, latencyNs));
        if (isBusy && beginsExperiment(evidence, isQueued, nowNs)) {
            return;
        }
        if (isQueued) {
            slowDown(baseline.beforeLoss(span.arrivalRate), queueNs, isLossy, nowNs);
        } else if (isLossy) {
            PathSpan lossy = path.lossyPeriod(Long.MAX_VALUE);
            double delivered = Math.max(lossy.deliveredRate, capacity.rate() * (1 - lossy.lossShare()));
            slowDown(Math.min(rate, baseline.beforeLoss(delivered)), 0, true, nowNs);
        } else {
            rate = capacity.rate();
        }
    }

    /** Tests the limit that holds a cruising flow, if that is due, and returns whether it was. */
    private boolean beginsExperiment(Evidence evidence, boolean isQueued, long nowNs) {
        Arm low = experiment.low();
        boolean hasLowArm = low.sentBytes >= experiment.armBytes() / 2;
        boolean isStale = nowNs - modeSinceNs > LIMIT_LIFE_NS;
        if (hasLowArm && path.crowdsOthers(evidence.sentRate, rttNs())) {
            trial(CutReason.FAIRNESS, false, nowNs);
        } else if (hasLowArm && mayProbe(!isQueued && !evidence.isLossy, isStale)) {
            plan.forProbe(low.sentRate);
            experiment.reference = Math.min(capacity.rate() * (1 - baseline.loss()), low.deliveredRate);
            probe(nowNs);
        } else if (isStale) {
            trial(evidence.isLossy ? CutReason.LOSS : CutReason.QUEUE, false, nowNs);
        }
        return mode != LiveMode.CRUISE;
    }

    /** A limit that is in doubt is probed as soon as it holds the flow. A confirmed one waits for a calm path. */
    private boolean mayProbe(boolean isCalm, boolean isStale) {
        if (capacity.isConfirmed()) {
            return isCalm && (isStale || !lossBudget.isSpent());
        }
        return isCalm || experiment.low().sentRate > RatePlan.TRIAL_GAIN * capacity.rate();
    }

    /** Sends less than the path carries, by enough to drain a queue in a few round trips. */
    private void slowDown(double carriedRate, long queueNs, boolean isLossy, long nowNs) {
        if (!plan.isNearCapacity(carriedRate)) {
            trial(isLossy ? CutReason.LOSS : CutReason.QUEUE, isLossy, nowNs);
            return;
        }
        capacity.track(carriedRate);
        rate = carriedRate * (1 - Math.min(0.5, (double) queueNs / (2.0 * (double) (rttNs() + Evidence.RATE_NS))));
        evidenceSinceNs = isLossy ? nowNs : evidenceSinceNs;
        if (capacity.isConfirmed()) {
            experiment.beginLow(experiment.reference, nowNs);
        }
    }

    private void enter(LiveMode next, long nowNs) {

        arm.cancel();
        mode = next;
        modeSinceNs = nowNs;
        evidenceSinceNs = nowNs;
    }

    @Override
    public long deadlineNs() {
        return Math.min(Math.min(silence.dueNs(), arm.dueNs()), guard.dueNs());
    }

    @Override
    public void onTimer(long nowNs) {
        guard.update(bytesSent, nowNs);
        if (arm.hasEnded(bytesSent, nowNs)) {
            endArm(nowNs);
        }
        double peak = path.rates.peakDelivered();
        if (nowNs >= silence.dueNs()
                && silence.expire(peak > 0 ? Math.min(rate(), 4 * peak) : rate(), bytesSent, rttNs(), nowNs)) {
            rtt.onTimeout();
            lastCut = CutReason.SILENCE;
        }
    }

    private void endArm(long nowNs) {
        if (mode == LiveMode.TRIAL) {
            probe(nowNs);
        } else {
            experiment.high().end(nowNs);
            rate = plan.waitingRate();
        }
    }

    private double openRate() {
        return Math.max(RateMath.perSecond(OPEN_BYTES, rttNs()), 4 * path.rates.peakDelivered());
    }

    private double minRate() {
        return RateMath.perSecond(segmentBytes, Math.max(rttNs(), Evidence.RATE_NS));
    }

    @Override
    public double rate() {
        return limited(Math.min(wantedRate(), guard.limit()));
    }

    private double wantedRate() {
        return mode == LiveMode.OPEN && sourceHasRate ? openRate() : rate;
    }

    /** An arm is too short to plan by. */
    @Override
    public double allowedRate() {
        boolean inArm = mode == LiveMode.TRIAL || mode == LiveMode.PROBE;
        return limited(Math.min(inArm ? plan.waitingRate() : wantedRate(), guard.linkRate()));
    }

    private double limited(double wanted) {
        double limit = Math.min(silence.limit(), path.markedRate(rttNs()));
        return Math.clamp(Math.min(wanted, limit), minRate(), RateMath.MAX_RATE);
    }

    @Override
    public double sustainedRate() {
        return Math.min(target.rate(), path.markedRate(rttNs()));
    }

    @Override
    public long rttNs() {
        return rtt.smoothedNs();
    }

    @Override
    public LiveMode mode() {
        return mode;
    }

    @Override
    public CutReason lastCut() {
        return lastCut;
    }
}
