package io.evenflow.tools.ping;

import static java.nio.ByteOrder.BIG_ENDIAN;

import io.evenflow.tools.result.model.PingResult.PingCounters;
import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import io.evenflow.tools.tester.measure.LatencyFigures;
import java.util.function.Predicate;
import org.HdrHistogram.Histogram;
import org.agrona.DirectBuffer;

/**
 * Matches answers to probes, and settles each probe in the order of sending: once it is answered, or its time is up. It
 * reads no clock and touches no socket.
 *
 * <p>The kernel's times are Unix times, and so jump when the wall clock is stepped. Each event therefore comes with the
 * wall clock's offset from the monotonic one. If that differs between a probe and its answer, they give no RTT.
 */
final class ProbeLog {
    /** A smaller change of the offset is the error of a reading. */
    static final long MIN_STEP_NS = 20_000;

    /** Some reflectors pass the sender's timestamp through a float. This is 1 ms, in NTP's units. */
    private static final long QUOTE_TOLERANCE = (1L << 32) / 1000;

    // The states of a probe.
    private static final byte AWAITED = 0;
    private static final byte ANSWERED = 1;
    private static final byte ANSWERED_ACROSS_STEP = 2;
    private static final byte ANSWERED_WITHOUT_KERNEL_TIME = 3;
    private static final byte LATE = 4;

    private final boolean echo;
    private final long timeoutNs;
    private final long intervalNs;
    private final Predicate<ProbeTally> intervals;
    private final LossDirection direction;
    private final ProbeTally total = new ProbeTally(0);
    private final Histogram holdings = ProbeTally.newHistogram();
    private final Histogram sendDelays = ProbeTally.newHistogram();

    // The recent probes, each in the place that the low bits of its number give.
    private final byte[] states;
    private final long[] sentNs;
    private final long[] offsetsNs;
    private final long[] departedUnixNs;
    private final long[] arrivedUnixNs;
    private final long[] heldNs;

    private ProbeTally interval = new ProbeTally(0);
    private long boundaryNs;
    private long startNs;
    private long sent;
    private long settled;
    private long highestAnswered = -1;
    private long late;
    private long duplicates;
    private long reordered;
    private long ignored;
    private long clockSteps;
    private long timedInUserSpace;
    private long holdingIgnored;

    /** Takes where each finished interval goes. One that is refused for want of room runs on into the next. */
    ProbeLog(PingSettings settings, Predicate<ProbeTally> intervals) {
        this.intervals = intervals;
        echo = settings.protocol() == PingProtocol.ECHO;
        timeoutNs = settings.timeout().toNanos();
        intervalNs = settings.interval().toNanos();
        boundaryNs = intervalNs == 0 ? Long.MAX_VALUE : intervalNs;
        int capacity = settings.remembered();
        direction = new LossDirection(capacity, settings.stateful());
        states = new byte[capacity];
        sentNs = new long[capacity];
        offsetsNs = new long[capacity];
        departedUnixNs = new long[capacity];
        arrivedUnixNs = new long[capacity];
        heldNs = new long[capacity];
    }

    private int slot(long probe) {
        return (int) probe & (states.length - 1);
    }

    /** Returns how many probes have been sent, which is the number of the next. */
    long sent() {
        return sent;
    }

    /** Returns the first probe that is not settled. */
    long oldestAwaited() {
        return settled;
    }

    boolean isAwaiting() {
        return settled < sent;
    }

    /** Records the next probe, whose timestamp is the sum of these two. */
    void onSent(long nowNs, long offsetNs) {
        startNs = sent == 0 ? nowNs : startNs;
        int slot = slot(sent++);
        states[slot] = AWAITED;
        sentNs[slot] = nowNs;
        offsetsNs[slot] = offsetNs;
        departedUnixNs[slot] = 0;
    }

    /** Returns the remembered probe whose number has these 32 bits, or a negative number. */
    private long find(int number) {
        long age = Integer.toUnsignedLong((int) (sent - 1) - number);
        return age < states.length ? sent - 1 - age : -1;
    }

    /** Takes the kernel's time for a probe's leaving. A negative number is no probe's. */
    void onDeparture(long probe, long unixNs) {
        if (probe >= settled) {
            departedUnixNs[slot(probe)] = unixNs;
        }
    }

    /** Takes a datagram, with the kernel's time for it or 0. The other two times were read after it. */
    void onDatagram(DirectBuffer packet, long kernelUnixNs, long nowNs, long offsetNs) {
        long probe = answeredBy(packet);
        if (probe < 0) {
            ignored++;
            return;
        }
        int slot = slot(probe);
        if (!echo) {
            if (packet.getShort(StampPacket.ERROR_ESTIMATE, BIG_ENDIAN) == StampPacket.ANSWER_ESTIMATE) {
                direction.markStateful();
            }
            direction.onAnswer(probe, packet.getInt(StampPacket.SEQUENCE, BIG_ENDIAN), states[slot] == AWAITED);
        }
        if (states[slot] != AWAITED) {
            duplicates++;
            return;
        }
        reordered += probe < highestAnswered ? 1 : 0;
        highestAnswered = Math.max(highestAnswered, probe);
        // A time from the future shows a step that has since been undone.
        boolean stepped =
                Math.abs(offsetNs - offsetsNs[slot]) > MIN_STEP_NS || kernelUnixNs > nowNs + offsetNs + MIN_STEP_NS;
        arrivedUnixNs[slot] = stepped || kernelUnixNs == 0 ? nowNs + offsetsNs[slot] : kernelUnixNs;
        heldNs[slot] = echo ? 0 : StampPacket.holdingNs(packet);
        if (probe < settled || arrivedUnixNs[slot] - sentUnixNs(slot) > timeoutNs) {
            late++;
            states[slot] = LATE;
        } else if (stepped) {
            states[slot] = ANSWERED_ACROSS_STEP;
        } else {
            states[slot] = kernelUnixNs == 0 ? ANSWERED_WITHOUT_KERNEL_TIME : ANSWERED;
        }
    }

    private long sentUnixNs(int slot) {
        return sentNs[slot] + offsetsNs[slot];
    }

    /** Returns the probe whose number and time a packet quotes, or a negative number. Nothing after those is needed. */
    private long answeredBy(DirectBuffer packet) {
        int timeAt = echo ? StampPacket.TIME : StampPacket.SENDER_TIME;
        if (packet.capacity() < timeAt + Long.BYTES) {
            return -1;
        }
        long probe = find(packet.getInt(echo ? StampPacket.SEQUENCE : StampPacket.SENDER_SEQUENCE, BIG_ENDIAN));
        long error = packet.getLong(timeAt, BIG_ENDIAN) - StampPacket.ntp(sentUnixNs(slot(probe)));
        long tolerance = echo ? 0 : QUOTE_TOLERANCE;
        return error >= -tolerance && error <= tolerance ? probe : -1;
    }

    /**
     * Settles what it can. Every datagram that arrived by this time must have been given.
     *
     * @param sending whether more probes may follow
     */
    void settle(long nowNs, boolean sending) {
        for (; settled < sent; settled++) {
            int slot = slot(settled);
            cutBefore(sentNs[slot]);
            if (states[slot] == AWAITED && nowNs - sentNs[slot] <= timeoutNs) {
                return;
            }
            boolean answered = states[slot] != AWAITED && states[slot] != LATE;
            total.count(answered);
            interval.count(answered);
            if (answered) {
                sample(slot);
            }
        }
        if (sending && sent > 0) {
            cutBefore(nowNs);
        }
    }

    private void sample(int slot) {
        boolean departed = departedUnixNs[slot] != 0;
        long leftUnixNs = departed ? departedUnixNs[slot] : sentUnixNs(slot);
        long sendDelayNs = leftUnixNs - sentUnixNs(slot);
        long rttNs = arrivedUnixNs[slot] - leftUnixNs;
        if (states[slot] == ANSWERED_ACROSS_STEP || sendDelayNs < -MIN_STEP_NS || rttNs < 0) {
            clockSteps++;
            return;
        }
        timedInUserSpace += departed && states[slot] == ANSWERED ? 0 : 1;
        if (departed) {
            sendDelays.recordValue(Math.max(0, sendDelayNs));
        }
        if (heldNs[slot] < 0 || heldNs[slot] > rttNs) {
            holdingIgnored++;
        } else {
            holdings.recordValue(heldNs[slot]);
            rttNs -= heldNs[slot];
        }
        total.rtts().recordValue(rttNs);
        interval.rtts().recordValue(rttNs);
    }

    /** Ends each interval that was over by a time. */
    private void cutBefore(long timeNs) {
        for (; timeNs - startNs >= boundaryNs; boundaryNs += intervalNs) {
            interval.endAt(boundaryNs);
            if (intervals.test(interval)) {
                interval = new ProbeTally(boundaryNs);
            }
        }
    }

    /** Returns the interval that no boundary has ended, given how long the sending lasted. */
    ProbeTally lastInterval(long elapsedNs) {
        interval.endAt(elapsedNs);
        return interval;
    }

    /** Returns the totals of the settled probes, with what the caller has counted. */
    PingTotals totals(long elapsedNs, long sendErrors, long socketDrops, long skippedNs) {
        PingInterval all = total.figures(true);
        LossDirection.Split split = direction.split(all.sent(), all.lost(), late, duplicates);
        return new PingTotals(
                elapsedNs / 1e9,
                all.sent(),
                all.received(),
                all.lost(),
                all.lostPercent(),
                echo ? null : split.forward(),
                echo ? null : split.backward(),
                echo ? null : split.unknown(),
                late,
                duplicates,
                reordered,
                all.rttUs(),
                echo ? null : LatencyFigures.of(holdings, false, null),
                LatencyFigures.of(sendDelays, false, null),
                new PingCounters(
                        sendErrors,
                        socketDrops,
                        ignored,
                        skippedNs / 1e9,
                        clockSteps,
                        timedInUserSpace,
                        holdingIgnored));
    }
}
