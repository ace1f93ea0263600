package io.evenflow.tfrc.core.send;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.SpacingMeter;

/**
 * One flow's send times.
 *
 * <p>Nominal times follow RFC 5348 §4.6: each is the last plus size over rate, and a packet may leave t_delta early
 * (§8.3). A second bucket, which drains at the peak rate, lets a backlog out smoothly after a stall. Both are kept as
 * the time at which they next allow a packet, in fractions of a nanosecond from a moving origin.
 *
 * <p>TFRC-SP adds a gate, which stays shut for the Min Interval after each packet (RFC 4828 §3).
 */
public final class Schedule {
    /** A backlog leaves this much faster than the rate, as in the network model of SMPTE ST 2110-21. */
    public static final double PEAK_FACTOR = SpacingMeter.DRAIN_FACTOR;
    /** A test at a fixed rate catches up more gently, since it may be set just below what the path carries. */
    public static final double FIXED_RATE_PEAK_FACTOR = 1.01;

    /** The default depth of the peak bucket, as time at the flow's rate. */
    public static final long BURST_NS = 12_000;
    /** The least default depth of the peak bucket, in packets. */
    public static final int MIN_BURST = 2;
    /** The oldest debt that a flow repays when its cap, and not its controller, sets its rate. */
    public static final long CATCH_UP_WINDOW_NS = 100_000_000;

    /** A flow whose thread sleeps between its packets is not woken for them more often than this. */
    private static final long COARSE_TURN_NS = 200_000;

    /** Its bursts are no deeper than TCP's first (RFC 6928). */
    private static final int MAX_COARSE_BURST = 10;

    /** A flow that is this far behind, because its system calls are too small for its CPU, makes them larger ... */
    private static final long OVERLOAD_LAG_NS = 80_000_000;

    /** ... by this share of the default depth. */
    private static final double OVERLOAD_EXTRA_DEPTH = 0.5;

    /** A run of more packets than this has its pacing errors sampled. A paced flow of 10 Gbit/s has none so long. */
    private static final int MAX_EXACT_RUN = 16;

    private static final int SAMPLES_PER_RUN = 8;

    /** 2^32 over the golden ratio. Its multiples cover every range evenly. */
    private static final int GOLDEN_PHASE_STEP = 0x9E37_79B9;

    private static final double NS_PER_SECOND = 1e9;

    private final double cap;
    private final double peakFactor;

    /** A search's trial sends no packet early, and gives up any lateness beyond one burst. */
    private final boolean trial;

    private final long minIntervalNs;
    private final int maxBurst;

    private final Measurements measurements;

    /** The longest packet so far, by which bursts are measured. Until one is sent, the longest allowed. */
    private int datagramLength;

    /**
     * How much of a packet's lateness is taken off the Min Interval that follows it. At first a nanosecond is added
     * instead, so that no 30 ms, with both its ends, holds four packets (RFC 5622 §5).
     */
    private long gateCreditNs = -1;

    private boolean hasSent;
    private boolean sleeps;
    private long minTurnNs = 1;
    private double allowedRate = Double.POSITIVE_INFINITY;
    private long rttNs = Long.MAX_VALUE;
    private double nsPerByte;
    private double peakNsPerByte;
    private double burstToleranceNs;
    private double windowNs;
    private double earlyNs;
    private double depth;
    private double costNsPerByte;
    private int bufferPackets;
    private int burstPackets = 1;
    private int leftInBurst;

    private long originNs;
    private double nominal;
    private double peak;
    private double gate = Double.NEGATIVE_INFINITY;
    private boolean idle = true;
    private long busySinceNs;
    private long stallNs;
    private int samplePhase;
    private long lastSentNs = Long.MIN_VALUE;

    /** Makes the schedule of a flow that has yet to send. It records pacing errors and stalls. */
    public Schedule(FlowSettings settings, Measurements measurements) {
        cap = settings.maxBitsPerSecond() == 0 ? Double.POSITIVE_INFINITY : settings.maxBitsPerSecond() / 8.0;
        boolean isTest = !TestLimits.plan(settings).equals(TestPlan.NONE);
        boolean fixedRate = isTest && settings.congestionControl() == CongestionControl.NONE;
        trial = TestLimits.has(settings, TestPlan.Feature.TRIAL);
        peakFactor = trial ? 1 : fixedRate ? FIXED_RATE_PEAK_FACTOR : PEAK_FACTOR;
        boolean gated = settings.congestionControl() == CongestionControl.TFRC_SP;
        minIntervalNs = gated ? RateMath.MIN_INTERVAL_NS : 0;
        maxBurst = settings.maxBurstPackets();
        datagramLength = settings.datagramLength();
        this.measurements = measurements;

        derive();
    }

    /**
     * Counts each Min Interval from when its packet was due, and not from when it left, for up to one interval of
     * lateness. Otherwise every late wake-up would delay a source of one packet per Min Interval for good.
     */
    public void averageMinInterval() {
        gateCreditNs = minIntervalNs;
    }

    /**
     * Has so many packets leave back to back at the nominal time of the first, as a test of a path's buffers may ask.
     */
    void sendInBursts(int packets) {
        burstPackets = packets;
    }

    /** Sets the controller's rate in bytes a second, and its RTT. A wait under way is rescaled to the new rate. */
    public void setAllowedRate(double bytesPerSecond, long smoothedRttNs, long nowNs) {
        moveOrigin(nowNs);
        double oldNsPerByte = nsPerByte;
        allowedRate = bytesPerSecond;
        rttNs = smoothedRttNs;
        derive();
        if (oldNsPerByte > 0) {
            double scale = nsPerByte / oldNsPerByte;
            nominal = nominal > 0 ? nominal * scale : nominal;
            peak = peak > 0 ? peak * scale : peak;
        }
    }

    /**
     * Learns whether the thread sleeps between this flow's packets. If so, and only the controller spaces them, those
     * that fall due within a short sleep leave together.
     */
    public void setSleeps(boolean threadSleeps) {
        if (sleeps != threadSleeps) {
            sleeps = threadSleeps;
            derive();
        }
    }

    private void derive() {
        double rate = Math.min(cap, allowedRate);
        boolean capped = cap < allowedRate;
        nsPerByte = NS_PER_SECOND / rate;
        // A capped flow repays a long stall out of its headroom, so it must not pass the allowed rate in doing so.
        peakNsPerByte = NS_PER_SECOND / (capped ? Math.min(peakFactor * cap, allowedRate) : PEAK_FACTOR * rate);
        double intervalNs = datagramLength * nsPerByte;
        depth = maxBurst > 0 ? maxBurst : Math.max(MIN_BURST, BURST_NS / Math.max(intervalNs, 1e-3));
        boolean coarse = sleeps && !capped && maxBurst == 0;
        minTurnNs = coarse ? COARSE_TURN_NS : 1;
        // Twice the sleep, since it often ends late.
        depth = Math.max(depth, coarse ? Math.min(MAX_COARSE_BURST, 2 * COARSE_TURN_NS / intervalNs) : 0);
        burstToleranceNs = (depth - 1) * datagramLength * peakNsPerByte;
        // §4.6: the controller's own credit is one round trip at most. Lateness within half a gap makes no burst.
        windowNs = capped
                ? (trial ? burstToleranceNs : CATCH_UP_WINDOW_NS)
                : Math.max(Math.max((double) rttNs, intervalNs / 2), (double)
                        Math.max(Math.max(BURST_NS, 2 * minTurnNs), minIntervalNs));
    }

    private void moveOrigin(long nowNs) {
        nominal -= (double) (nowNs - originNs);
        peak -= (double) (nowNs - originNs);
        gate -= (double) (nowNs - originNs);
        originNs = nowNs;
    }

    /** Returns when the next packet may leave. */
    public long dueNs() {
        if (burstPackets > 1) {
            return originNs + (leftInBurst > 0 ? 0 : (long) Math.ceil(Math.max(nominal, peak - burstToleranceNs)));
        }
        return originNs + (long) Math.ceil(Math.max(Math.max(nominal - earlyNs, peak - burstToleranceNs), gate));
    }

    /**
     * Returns whether the thread must not sleep before the next packet. A late wake-up costs a test at a fixed rate a
     * hundred times as long to make up, so one that is already behind cannot risk another. A trial never makes it up.
     */
    public boolean forbidsSleep() {
        return trial || (peakFactor == FIXED_RATE_PEAK_FACTOR && peak - burstToleranceNs > nominal);
    }

    /**
     * Starts a turn, and returns how many bytes may go before the last packet that is due. So the result is negative if
     * none is due, and 0 lets exactly one packet leave.
     *
     * @param granularityNs t_gran: how long a turn of the caller's loop takes
     */
    public long begin(long nowNs, long granularityNs) {
        moveOrigin(nowNs);
        if (idle) {
            // Idle time earns no credit: a payload's nominal time is never before it was there to send.
            idle = false;
            busySinceNs = nowNs;
            nominal = Math.max(nominal, 0);
        }
        if (minIntervalNs == 0) {
            return allowance(granularityNs);
        }
        if (gate > 0) {
            return -1;
        }
        // A packet is not due before the gate opens, so waiting for it is neither debt nor error.
        nominal = Math.max(nominal, gate);
        return Math.min(allowance(granularityNs), 0);
    }

    private long allowance(long granularityNs) {
        if (nsPerByte == 0) {
            return Long.MAX_VALUE;
        }
        if (-nominal > windowNs) {
            skip();
        }
        if (burstPackets > 1) {
            leftInBurst = leftInBurst == 0 && dueNs() <= originNs ? burstPackets : leftInBurst;
            return (leftInBurst - 1L) * datagramLength;
        }
        // The turn was timed by the last t_delta, so a packet is due by that one too.
        double timedByNs = earlyNs;
        earlyNs = trial ? 0 : Math.min(datagramLength * nsPerByte, (double) Math.min(granularityNs, rttNs)) / 2;
        double byNominal =
                (Math.max(earlyNs, Math.min(timedByNs, datagramLength * nsPerByte / 2)) - nominal) / nsPerByte;
        boolean cpuLimits = maxBurst == 0 && costNsPerByte >= peakNsPerByte && peak <= 0;
        double extraNs = cpuLimits && -nominal > OVERLOAD_LAG_NS
                ? OVERLOAD_EXTRA_DEPTH * depth * datagramLength * peakNsPerByte
                : 0;
        double byPeak = cpuLimits && bufferPackets <= depth
                ? byNominal
                : (burstToleranceNs + extraNs - Math.max(peak, 0)) / peakNsPerByte;
        // The small addend keeps rounding from costing a whole packet.
        return (long) Math.floor(Math.min(byNominal, byPeak) + 1e-6);
    }

    /** Gives up the debt that is older than the window. The next packet's pacing error still shows all of it. */
    private void skip() {
        stallNs = (long) (-nominal - windowNs);
        nominal = -windowNs;
        measurements.add(Counter.STALLS, 1);
        measurements.add(Counter.SKIPPED_NS, stallNs);
    }

    /** Records packets of one length as sent in this turn, and their pacing errors. */
    public void onSent(int packets, int length) {
        if (minIntervalNs > 0) {
            gate = minIntervalNs - Math.min(Math.max(-nominal, 0), (double) gateCreditNs);
        }
        if (length > datagramLength || !hasSent) {
            hasSent = true;
            datagramLength = Math.max(length, 1);
            derive();
        }
        if (nsPerByte == 0) {
            return;
        }
        double intervalNs = length * nsPerByte;
        recordErrors(packets, intervalNs);
        stallNs = 0;
        lastSentNs = originNs;
        leftInBurst = Math.max(0, leftInBurst - packets);
        nominal += packets * intervalNs;
        peak = Math.max(peak, 0) + (double) packets * length * peakNsPerByte;
    }

    /**
     * Records the error of each packet of a short run. A long run's errors fall evenly from its first, so one packet
     * stands for each group of the rest. Its place in the group changes from run to run, which keeps the percentiles
     * unbiased.
     */
    private void recordErrors(int packets, double intervalNs) {
        recordError(Math.abs(nominal) + (double) stallNs, 1);
        int group = packets <= MAX_EXACT_RUN ? 1 : Math.ceilDiv(packets - 1, SAMPLES_PER_RUN - 1);
        samplePhase += GOLDEN_PHASE_STEP;
        for (int first = 1; first < packets; first += group) {
            int count = Math.min(group, packets - first);
            long sample = first + ((Integer.toUnsignedLong(samplePhase) * count) >>> Integer.SIZE);
            recordError(Math.abs(nominal + (double) sample * intervalNs), count);
        }
    }

    private void recordError(double errorNs, int packets) {
        measurements.record(Latency.PACING_ERROR, Math.min((long) errorNs, Measurements.MAX_LATENCY_NS), packets);
    }

    /**
     * Learns that the thread was held up while it sent this turn's bytes. They may have left only at the end of the
     * hold-up, so the peak bucket must not have drained meanwhile.
     */
    public void onHeldUp(long bytes, long delayNs) {
        peak = Math.max(peak, delayNs + bytes * peakNsPerByte);
        if (minIntervalNs > 0) {
            gate = Math.max(gate, (double) (delayNs - gateCreditNs + minIntervalNs));
        }
    }

    /**
     * Learns how long it takes to send a byte. If that is slower than the peak rate then the CPU spaces the buffers of
     * a batch, so a turn may send all that is due, and save system calls, as long as one buffer is no deeper than a
     * burst.
     *
     * @param packetsPerBuffer how many packets leave together: 1 without GSO
     */
    public void setCost(double nsPerByteSent, int packetsPerBuffer) {
        costNsPerByte = nsPerByteSent;
        bufferPackets = packetsPerBuffer;
    }

    /** Learns that no packet will be longer than this from now on. */
    void limitPacketLength(int length) {
        datagramLength = Math.min(datagramLength, length);
        derive();
    }

    /** Returns the nominal time for so many bytes, which is 0 if nothing limits the rate. */
    double nominalNs(int bytes) {
        return bytes * nsPerByte;
    }

    /** Returns the length of the longest packet so far. */
    public int packetLength() {
        return datagramLength;
    }

    /**
     * Ends a turn, and returns when the next is due.
     *
     * @param sourceEmpty whether the source is empty, and so will itself call for the next turn
     */
    public long end(boolean sourceEmpty, long nowNs) {
        if (sourceEmpty) {
            onIdle();
            return Connection.NEVER;
        }
        return Math.max(Math.max(dueNs(), lastSentNs + minTurnNs), nowNs + 1);
    }

    /** Gives no credit for the time until the next turn. */
    public void onIdle() {
        idle = true;
    }

    /**
     * Returns whether the flow has just sent all that its controller allows (§8.2.1): it is not capped, its CPU keeps
     * up, and it has had data waiting for half a round trip, which a pair of packets alone does not show.
     */
    public boolean isLimitedByController(long nowNs) {
        return allowedRate <= cap && !idle && dueNs() >= nowNs - BURST_NS / 2 && nowNs - busySinceNs >= rttNs / 2;
    }
}
