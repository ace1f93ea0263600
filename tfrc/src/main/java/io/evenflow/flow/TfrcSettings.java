package io.evenflow.flow;

import io.evenflow.tfrc.core.settings.Require;
import io.evenflow.tfrc.core.settings.SettingValues;
import java.lang.invoke.MethodHandles;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The controller's parameters. Immutable: each {@code with} method checks its argument and returns a changed copy.
 *
 * <p>The floors keep TFRC steady where the round trip is microseconds and a scheduler's pause is far longer. At their
 * defaults none has an effect once the round trip reaches 5 ms. Zero turns a floor off.
 *
 * <p>A section number alone is of RFC 5348. A multicast flow uses only the parameters of the loss history.
 */
public final class TfrcSettings {
    private static final Duration MAX_FLOOR = Duration.ofSeconds(10);
    private static final double MAX_FILTER = 0.999;
    private static final TfrcSettings DEFAULTS = new TfrcSettings(new Values());

    private static final class Values extends SettingValues<Values> {
        Duration minFeedbackInterval = Duration.ofMillis(1);
        Duration minReceiveRateWindow = Duration.ofMillis(1);
        Duration minNoFeedbackTimeout = Duration.ofMillis(20);
        Duration minOscillationSample = Duration.ofMillis(1);
        boolean fasterRestart;
        Duration decayTime = Duration.ofMinutes(2);
        boolean historyDiscounting;
        double discountThreshold;
        int lossIntervals = 8;
        int packetsPerAck = 1;
        Duration minRto = Duration.ZERO;
        double rttFilter = 0.9;
        boolean oscillationReduction = true;
        boolean longFirstLossEvent = true;
        double oscillationFilter = 0.9;
        boolean largestSegmentSize;
        int nominalSegmentSize = 1460;
        int headerAllowance = 40;

        Values() {
            super(MethodHandles.lookup());
        }
    }

    private final Values values;

    private TfrcSettings(Values values) {
        this.values = values;
    }

    /** Returns what RFC 5348 recommends, with the default floors. */
    public static TfrcSettings defaults() {
        return DEFAULTS;
    }

    private TfrcSettings with(Consumer<Values> change) {
        return new TfrcSettings(values.with(change));
    }

    private static Duration floor(String name, Duration value) {
        return Require.between(name, value, Duration.ZERO, MAX_FLOOR);
    }

    /** Returns the floor under the feedback timer. */
    public Duration minFeedbackInterval() {
        return values.minFeedbackInterval;
    }

    /** Sets the floor under the receiver's feedback timer (§6.2). The default is 1 ms. */
    public TfrcSettings withMinFeedbackInterval(Duration floor) {
        return with(v -> v.minFeedbackInterval = floor("the minimum feedback interval", floor));
    }

    /** Returns the floor under the period over which the receive rate is measured. */
    public Duration minReceiveRateWindow() {
        return values.minReceiveRateWindow;
    }

    /** Sets the floor under the period over which X_recv is measured (§6.2). The default is 1 ms. */
    public TfrcSettings withMinReceiveRateWindow(Duration floor) {
        return with(v -> v.minReceiveRateWindow = floor("the minimum receive-rate window", floor));
    }

    /** Returns the floor under the nofeedback timer. */
    public Duration minNoFeedbackTimeout() {
        return values.minNoFeedbackTimeout;
    }

    /**
     * Sets the floor under the nofeedback timer (§4.4). X_recv_set keeps a value for at least half of it. The default
     * is 20 ms.
     */
    public TfrcSettings withMinNoFeedbackTimeout(Duration floor) {
        return with(v -> v.minNoFeedbackTimeout = floor("the minimum nofeedback timeout", floor));
    }

    /** Returns the floor under the RTT samples used to reduce oscillation. */
    public Duration minOscillationSample() {
        return values.minOscillationSample;
    }

    /** Sets the floor under the RTT samples used to reduce oscillation (§4.5). The default is 1 ms. */
    public TfrcSettings withMinOscillationSample(Duration floor) {
        return with(v -> v.minOscillationSample = floor("the minimum oscillation sample", floor));
    }

    /** Returns whether Faster Restart is on. */
    public boolean fasterRestart() {
        return values.fasterRestart;
    }

    /**
     * Lets the rate quadruple each round trip, back to what it was before an idle period
     * (draft-ietf-dccp-tfrc-faster-restart-06). For TFRC and TFRC-SP only. The default is off.
     */
    public TfrcSettings withFasterRestart(boolean on) {
        return with(v -> v.fasterRestart = on);
    }

    /** Returns Faster Restart's DecayTime. */
    public Duration decayTime() {
        return values.decayTime;
    }

    /**
     * Sets how long Faster Restart remembers a rate in full. After three times as long it has forgotten it. From 1 ms
     * to an hour; the default is 2 minutes.
     */
    public TfrcSettings withDecayTime(Duration time) {
        return with(
                v -> v.decayTime = Require.between("the decay time", time, Duration.ofMillis(1), Duration.ofHours(1)));
    }

    /** Returns whether history discounting is on. */
    public boolean historyDiscounting() {
        return values.historyDiscounting;
    }

    /** Lets old losses count for less once congestion has ended (§5.5). The default is off. */
    public TfrcSettings withHistoryDiscounting(boolean on) {
        return with(v -> v.historyDiscounting = on);
    }

    /** Returns the least discount factor, or 0 for the controller's own. */
    public double discountThreshold() {
        return values.discountThreshold;
    }

    /**
     * Sets THRESHOLD, the least discount factor (§5.5), up to 1. The default, 0, means what the RFC in use recommends:
     * 0.25, or 0.5 for RFC 3448.
     */
    public TfrcSettings withDiscountThreshold(double threshold) {
        return with(v -> v.discountThreshold = Require.between("the discount threshold", threshold, 0.0, 1.0));
    }

    /** Returns how many loss intervals are averaged. */
    public int lossIntervals() {
        return values.lossIntervals;
    }

    /**
     * Sets n, the number of loss intervals averaged (§5.4), from 2 to 32. The default is 8, and more is not for the
     * Internet.
     */
    public TfrcSettings withLossIntervals(int count) {
        return with(v -> v.lossIntervals = (int) Require.between("the number of loss intervals", count, 2, 32));
    }

    /** Returns the equation's b. */
    public int packetsPerAck() {
        return values.packetsPerAck;
    }

    /** Sets b, the packets that the modelled TCP acknowledges at once (§3.1): 1, the default, or 2. */
    public TfrcSettings withPacketsPerAck(int packets) {
        return with(v -> v.packetsPerAck = (int) Require.between("the packets per acknowledgement", packets, 1, 2));
    }

    /** Returns the floor under the equation's t_RTO. */
    public Duration minRto() {
        return values.minRto;
    }

    /** Sets a floor under the equation's t_RTO of 4R, up to the one second that §3.1 allows. The default is none. */
    public TfrcSettings withMinRto(Duration floor) {
        return with(v -> v.minRto = Require.between("the minimum t_RTO", floor, Duration.ZERO, Duration.ofSeconds(1)));
    }

    /** Returns the filter constant q. */
    public double rttFilter() {
        return values.rttFilter;
    }

    /** Sets q, the weight of the past in the RTT estimate (§4.3), from 0 to 0.999. The default is 0.9. */
    public TfrcSettings withRttFilter(double q) {
        return with(v -> v.rttFilter = Require.between("the RTT filter constant", q, 0.0, MAX_FILTER));
    }

    /** Returns whether oscillation reduction is on. */
    public boolean oscillationReduction() {
        return values.oscillationReduction;
    }

    /**
     * Spaces packets more widely while the RTT is above its average (§4.5), and up to 1.4 times more closely while it
     * is below. The default is on.
     */
    public TfrcSettings withOscillationReduction(boolean on) {
        return with(v -> v.oscillationReduction = on);
    }

    /** Returns the filter constant q2. */
    public double oscillationFilter() {
        return values.oscillationFilter;
    }

    /** Sets q2, the weight of the past in R_sqmean (§4.5), from 0 to 0.999. The default is 0.9. */
    public TfrcSettings withOscillationFilter(double q2) {
        return with(v -> v.oscillationFilter = Require.between("the oscillation filter constant", q2, 0.0, MAX_FILTER));
    }

    /** Returns whether s is the largest segment size, and not the mean. */
    public boolean largestSegmentSize() {
        return values.largestSegmentSize;
    }

    /**
     * Takes the datagram length for s, in place of the mean of what is sent (§4.1). TFRC-SP always takes the mean. The
     * default is off.
     */
    public TfrcSettings withLargestSegmentSize(boolean on) {
        return with(v -> v.largestSegmentSize = on);
    }

    /** Returns TFRC-SP's nominal segment size in bytes. */
    public int nominalSegmentSize() {
        return values.nominalSegmentSize;
    }

    /** Lowers TFRC-SP's nominal segment size from 1460 bytes to the path's MSS, if known (RFC 4828 §3). */
    public TfrcSettings withNominalSegmentSize(int bytes) {
        return with(v -> v.nominalSegmentSize = (int) Require.between("the nominal segment size", bytes, 1, 1460));
    }

    /** Returns the header bytes that TFRC-SP charges to each packet. */
    public int headerAllowance() {
        return values.headerAllowance;
    }

    /**
     * Sets H, the header bytes that TFRC-SP charges to each packet (RFC 4828 §3), up to 256. The default is 40. DCCP's
     * CCID 4 always charges 36.
     */
    public TfrcSettings withHeaderAllowance(int bytes) {
        return with(v -> v.headerAllowance = (int) Require.between("the header allowance", bytes, 0, 256));
    }

    /** Returns whether the first loss event of a fast flow lasts three round trips. */
    public boolean longFirstLossEvent() {
        return values.longFirstLossEvent;
    }

    /**
     * Lets the first loss event last three round trips, not the one of §5.2, if the flow had reached about 400 packets
     * a round trip and its receive rate was still rising. It is on by default. Slow start overshoots for longer than
     * the lagging R, and counting that twice would cost such a flow a quarter of its rate for many minutes. It has no
     * effect under RFC 3448, or over DCCP, which does not allow it.
     */
    public TfrcSettings withLongFirstLossEvent(boolean on) {
        return with(v -> v.longFirstLossEvent = on);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof TfrcSettings settings && values.byName().equals(settings.values.byName());
    }

    @Override
    public int hashCode() {
        return values.byName().hashCode();
    }

    @Override
    public String toString() {
        return "TfrcSettings" + values.byName();
    }
}
