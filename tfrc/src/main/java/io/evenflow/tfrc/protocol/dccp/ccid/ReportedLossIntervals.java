package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.cc.tfrc.LossReport;
import io.evenflow.tfrc.cc.tfrc.ReportedLossRate;
import io.evenflow.tfrc.protocol.dccp.packet.IntervalOptions;
import org.jspecify.annotations.Nullable;

/** The loss intervals that a receiver has claimed, checked for plausibility (RFC 4342 §9). */
final class ReportedLossIntervals {
    /** A lossy part lasts a round trip. One that lasts this many is taken for several loss events (§9.2). */
    private static final int RTTS_PER_EVENT = 4;

    private static final long MIN_EVENT_NS = 20_000_000;

    private final LossReport known = new LossReport();
    private final ReportedLossRate rate;
    private final SentPacketHistory history;
    private final int averaged;
    private final long iss;
    private final long firstSequence;
    private long end;
    private long lossEvents;

    /** The start of the last interval to which {@link #addEvent} added. */
    private long addedTo = Long.MIN_VALUE;

    /** Starts before the first data packet, which will have a sequence number of at least the given one. */
    ReportedLossIntervals(FlowSettings settings, SentPacketHistory history, long iss, long firstSequence) {
        rate = new ReportedLossRate(settings.congestionControl(), settings.tfrc());
        averaged = Math.min(settings.tfrc().lossIntervals(), 8);
        this.history = history;
        this.iss = iss;
        this.firstSequence = firstSequence;
        end = firstSequence;
    }

    boolean isEmpty() {
        return known.size() == 0;
    }

    /** Works out where a packet's intervals start, and returns whether they are possible. */
    boolean locate(LossReport claim, long ack) {
        long next = ack + 1 - claim.skipLength;
        for (int i = 0; i < claim.size(); i++) {
            LossReport.Interval interval = claim.get(i);
            interval.start = next - interval.losslessLength - interval.lossLength;
            if (interval.losslessLength == IntervalOptions.MAX_LENGTH) {
                // The field is saturated, so the interval began where an earlier claim put it.
                LossReport.Interval earlier = knownAt(interval.start);
                interval.start = earlier == null ? interval.start : earlier.start;
                interval.losslessLength = next - interval.start - interval.lossLength;
            }
            boolean possible = interval.lossLength == 0
                    ? i == claim.size() - 1 && interval.start <= firstSequence
                    : interval.dataLength <= next - interval.start;
            if (!possible || interval.start < iss) {
                return false;
            }
            next = interval.start;
        }
        // §8.6.1: it may leave out only what is known here, or too old to matter.
        return next <= end || claim.size() > averaged;
    }

    /** Returns whether a located claim echoes a nonce sum that its lossless parts did not have (§9.1). */
    boolean contradicts(LossReport claim, EcnNonces nonces) {
        boolean wrong = false;
        for (int i = 0; i < claim.size(); i++) {
            LossReport.Interval interval = claim.get(i);
            long from = interval.start + interval.lossLength;
            wrong |= nonces.contradicts(from, from + interval.losslessLength, interval.nonceSum);
        }
        nonces.setAnchor(claim.get(0).start + claim.get(0).lossLength);
        return wrong;
    }

    /** Replaces the known intervals with a located claim, which this modifies. */
    void accept(LossReport claim, long rttNs) {
        long newestStart = isEmpty() || known.get(0).lossLength == 0 ? Long.MIN_VALUE : known.get(0).start;
        int claimed = claim.size();
        for (int i = 0; i < claimed; i++) {
            addTiming(claim.get(i), rttNs);
            lossEvents += claim.get(i).lossLength > 0 && claim.get(i).start > newestStart ? 1 : 0;
        }
        for (int i = 0; i < known.size() && !claim.isFull() && claim.get(claimed - 1).lossLength > 0; i++) {
            if (known.get(i).start < claim.get(claimed - 1).start) {
                claim.add().copyFrom(known.get(i));
            }
        }
        known.clear();
        for (int i = 0; i < claim.size(); i++) {
            known.add().copyFrom(claim.get(i));
        }
        end = known.get(0).start + known.get(0).lossLength + known.get(0).losslessLength;
    }

    /** Adds what only the sender knows of an interval: how long it lasted, and how long its lossy part did. */
    private void addTiming(LossReport.Interval interval, long rttNs) {
        LossReport.Interval found = knownAt(interval.start);
        LossReport.Interval earlier = found != null && found.start == interval.start ? found : null;
        interval.events = earlier == null ? 1 : earlier.events;
        interval.isShort = earlier != null && earlier.isShort;
        interval.startNs = startNs(interval);
        if (interval.lossLength == 0) {
            return;
        }
        // What has not changed is not judged again, since the round trip may have changed.
        long lossEnd = interval.start + interval.lossLength;
        boolean sameLoss = earlier != null && earlier.lossLength == interval.lossLength;
        if (!sameLoss && history.covers(lossEnd - 1)) {
            long eventNs = Math.max(RTTS_PER_EVENT * rttNs, MIN_EVENT_NS);
            interval.events = Math.max(interval.events, 1 + (history.timeNs(lossEnd - 1) - interval.startNs) / eventNs);
        }
        long next = lossEnd + interval.losslessLength;
        if ((earlier == null || next >= end) && history.covers(next)) {
            interval.isShort = history.timeNs(next) - interval.startNs <= 2 * rttNs;
        }
    }

    /** Returns when an interval began. Earlier claims supply that once the history no longer reaches back to it. */
    private long startNs(LossReport.Interval interval) {
        for (int i = known.size() - 1; i >= 0 && !history.covers(interval.start); i--) {
            LossReport.Interval earlier = known.get(i);
            if (Math.max(earlier.start, interval.start)
                    < Math.min(earlier.start + earlier.lossLength, interval.start + interval.lossLength)) {
                return earlier.startNs;
            }
        }
        return history.timeNs(interval.start);
    }

    private LossReport.@Nullable Interval knownAt(long sequence) {
        for (int i = 0; i < known.size(); i++) {
            if (known.get(i).start <= sequence) {
                return known.get(i);
            }
        }
        return null;
    }

    /** Counts a loss event in the current interval that the receiver did not. */
    void addEvent() {
        known.get(0).events++;
        addedTo = known.get(0).start;
        lossEvents++;
    }

    long lossEvents() {
        return lossEvents;
    }

    /** Returns p, which is no less than the events that the current interval hides. */
    double lossEventRate() {
        LossReport.Interval current = known.get(0);
        double hidden = (double) (current.events - 1) / Math.max(end - current.start, 1);
        // Unless one was added, its events all lie in the lossy part. Then the whole of the rest is the open interval.
        long openLength = current.start == addedTo
                ? current.dataLength
                : Math.max(current.dataLength, current.events * (current.dataLength - current.lossLength));
        return Math.min(Math.max(rate.of(known, openLength), hidden), 1);
    }
}
