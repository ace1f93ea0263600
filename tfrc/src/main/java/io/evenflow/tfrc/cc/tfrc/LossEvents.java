package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;

/** Groups lost and marked packets into loss events (RFC 5348 §5.2), and measures the intervals between them. */
final class LossEvents {
    /** The synthetic first interval of a flow that had reached about 400 packets a round trip. */
    private static final double FAST_FLOW_INTERVAL = 1e5;
    /** Slow start overshoots for a round trip of the full queue, which R does not yet include. */
    private static final int LONG_EVENT_RTTS = 3;

    private final LossIntervals intervals;
    private final LossEventLog log;
    private final boolean longFirstEvent;
    private final boolean countsShortIntervals;
    private boolean beganInSlowStart;
    private long count;
    private long firstStart;

    // The latest event. T_old is in two parts so that a fraction of a nanosecond survives however long the clock runs.
    private long latestStart;
    private long latestLosses;
    private long latestRttNs;
    private long latestBaseNs;
    private double latestOffsetNs;

    LossEvents(CongestionControl control, TfrcSettings settings, LossRules rules) {
        intervals = new LossIntervals(control, settings);
        log = new LossEventLog(rules == LossRules.TFRC ? 0 : intervals.capacity() + 1);
        // RFC 4342 §6.1 allows no lossy part longer than a round trip.
        longFirstEvent =
                settings.longFirstLossEvent() && rules == LossRules.TFRC && control != CongestionControl.TFRC_3448;
        countsShortIntervals = control == CongestionControl.TFRC_SP;
    }

    /** Takes the next gap in sequence order. The cost is bounded, whatever its length. */
    void add(Gap gap) {
        long start = gap.first;
        if (count > 0) {
            boolean isLong =
                    longFirstEvent && beganInSlowStart && count == 1 && intervals.first() >= FAST_FLOW_INTERVAL;
            long lastsNs = isLong ? LONG_EVENT_RTTS * gap.rttNs : gap.rttNs;
            double absorbed = gap.packetsWithin((latestBaseNs - gap.beforeNs + lastsNs) + latestOffsetNs);
            long joined = Math.clamp((long) absorbed - (gap.first - gap.before - 1), 0, gap.length());
            latestLosses += joined;
            log.extend(start, joined, gap.sums);
            if (joined == gap.length()) {
                return;
            }
            start += joined;
        }
        // Nominal arrivals are evenly spaced, so the events within a gap are too.
        long stride = (long) (gap.packetsWithin((double) gap.rttNs) + 1);
        long events = (gap.end - start - 1) / stride + 1;
        // n equal intervals end all discounting, and n more flush out its traces. Further ones change nothing.
        long distinct = Math.min(events, 2L * intervals.capacity() + 1);
        for (long i = 0; i < distinct; i++) {
            closeInterval(gap, start + i * stride);
            openInterval(gap, start + i * stride, stride);
        }
        if (events > distinct) {
            count += events - distinct;
            for (long i = events - Math.max(log.capacity(), 1); i < events; i++) {
                openInterval(gap, start + i * stride, stride);
            }
        }
    }

    private void closeInterval(Gap gap, long end) {
        if (count++ == 0) {
            firstStart = end;
            intervals.begin();
        } else {
            double packets = (double) (end - latestStart);
            boolean isShort = countsShortIntervals && isShortAt(gap.beforeNs, gap.offsetNs(end));
            intervals.add(isShort ? packets / latestLosses : packets);
        }
    }

    private void openInterval(Gap gap, long start, long stride) {
        latestStart = start;
        latestLosses = Math.min(stride, gap.end - start);
        log.open(start, latestLosses, gap.sums, isShortAt(gap.beforeNs, gap.offsetNs(start)));
        latestRttNs = gap.rttNs;
        latestBaseNs = gap.beforeNs;
        latestOffsetNs = gap.offsetNs(start);
    }

    /** RFC 4828 §3: whether the current interval has lasted at most two round trips. */
    private boolean isShortAt(long baseNs, double offsetNs) {
        return (baseNs - latestBaseNs) + (offsetNs - latestOffsetNs) <= 2.0 * latestRttNs;
    }

    /**
     * Returns I_mean, in packets. There must have been an event.
     *
     * @param next one past the highest sequence number received
     * @param arrivalNs when that packet came
     */
    double meanInterval(long next, long arrivalNs) {
        return countsShortIntervals && isShortAt(arrivalNs, 0)
                ? intervals.closedMean()
                : intervals.mean((double) (next - latestStart));
    }

    /** Lists the latest intervals, given where the current one ends, and the {@link PacketSums} there. */
    void describe(long firstSequence, long end, long endSums, long arrivalNs, LossReport out) {
        long next = end;
        long sums = endSums;
        for (int age = 0; age < Math.min(count, log.capacity()); age++) {
            LossReport.Interval interval = out.add();
            sums = log.describe(age, next, sums, interval);
            interval.isShort |= age == 0 && isShortAt(arrivalNs, 0);
            next = interval.start;
        }
        if (count < log.capacity()) {
            LossReport.Interval first = out.add();
            first.start = firstSequence;

            first.losslessLength = next - firstSequence;
            first.dataLength = count == 0 ? 0 : (long) Math.ceil(intervals.first());
            first.nonceSum = PacketSums.nonceSum(sums);
        }
    }

    /** Sets the length that stands for the interval before the first event. Returns whether it changed. */
    boolean setFirstInterval(double packets) {
        return intervals.setFirst(packets);
    }

    /** Sets whether X_recv was still rising at the first event. Only then may that event be long. */
    void setBeganInSlowStart(boolean rising) {
        beganInSlowStart = rising;
    }

    void copyFrom(LossEvents other) {
        intervals.copyFrom(other.intervals);
        log.copyFrom(other.log);
        count = other.count;
        firstStart = other.firstStart;
        latestStart = other.latestStart;
        latestLosses = other.latestLosses;
        latestRttNs = other.latestRttNs;
        latestBaseNs = other.latestBaseNs;
        latestOffsetNs = other.latestOffsetNs;
    }

    long count() {
        return count;
    }

    /** Returns whether the first event of all began with this packet. */
    boolean beganWith(long sequence) {
        return count > 0 && firstStart == sequence;
    }
}
