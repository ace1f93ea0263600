package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.core.stats.Measurements;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What every protocol does with a data packet once it has read the header: {@link #admit} drops duplicates and measures
 * order, loss and delay, and {@link #deliver} reassembles payloads and calls the handler.
 */
public final class ReceivePipeline implements PayloadInfo {
    private static final int COMPACT_WINDOW = 1024;

    /** A packet with a higher number was not sent at the start of its flow, and so cannot date that. */
    private static final int FIRST_PACKETS = 8;

    private final Measurements local;
    private final SequenceWindow window;
    private final DelayMeter delays;
    private final PayloadHandler handler;
    private final boolean informs;
    private Reassembler reassembler;
    private long firstMeasuredNs = -1;
    private long lostAtLastPayload;

    // The kernel's or the NIC's time for the buffer being read, and the counter of packets that have such a time.
    private long stampNs;
    private @Nullable Counter stampCounter;
    private @Nullable ArrivalSpacing spacing;

    // Only in a test.
    private @Nullable IntervalLog intervals;
    private @Nullable LossRunMeter runs;
    private int dscp = -1;
    private int lastDscp = -1;

    // The packet that was last admitted.
    private long sequence;
    private int part;
    private long sentNs;
    private long arrivalNs;

    /**
     * Expects sequence number 0 first.
     *
     * @param compact whether to save memory, by keeping no histogram and tolerating less reordering
     */
    public ReceivePipeline(Measurements local, PayloadHandler application, boolean compact) {
        this.local = local;
        window = new SequenceWindow(local, compact ? COMPACT_WINDOW : SequenceWindow.WINDOW);
        delays = new DelayMeter(local, !compact);
        informs = application instanceof PayloadInfoHandler;
        handler = application instanceof PayloadInfoHandler informed ? withInfo(informed) : application;
        reassembler = new Reassembler(handler, local);
    }

    private PayloadHandler withInfo(PayloadInfoHandler informed) {
        return (buffer, offset, length) -> {
            informed.onPayload(buffer, offset, length, this);
            lostAtLastPayload = window.lost();
        };
    }

    /** Passes payloads to a further stage, in place of the application. {@link #deliverRun} must then not be used. */
    public void divertTo(PayloadHandler stage) {
        reassembler = new Reassembler(stage, local);
    }

    /**
     * Measures the spacing of the packets that come with an {@linkplain #setArrivalTime arrival time}, by these
     * settings.
     */
    public void measureSpacing(FlowSettings settings) {
        if (spacing == null) {
            spacing = new ArrivalSpacing(local);
        }
        spacing.expect(settings);
    }

    /**
     * Takes the time at which the next buffer really arrived. Delay, jitter and spacing are measured by it, while the
     * protocols and their timers keep to the time at which it was read.
     */
    public void setArrivalTime(long timeNs, boolean byNic) {
        stampNs = timeNs;
        stampCounter = byNic ? Counter.PACKETS_TIMED_BY_NIC : Counter.PACKETS_TIMED_BY_KERNEL;
    }

    /** Measures what only a test shows: its intervals, the runs of its losses, and the DSCP that arrives. */
    public void measureTest(IntervalLog log) {
        intervals = log;
        runs = new LossRunMeter(local);
    }

    /** Takes the DSCP of the next buffer. */
    public void setDscp(int codePoint) {
        dscp = codePoint;
    }

    /** Learns that the next buffer has no such time. */
    public void clearArrivalTime() {
        stampCounter = null;
    }

    /** Returns whether the handler is told the times of each payload. */
    public boolean informs() {
        return informs;
    }

    /** Returns when the packet just admitted was sent, by the sender's clock. */
    public long peerSendTimeNs() {
        return sentNs;
    }

    /** Returns the window of sequence numbers, which is also told of drops and of packets without data. */
    public SequenceWindow window() {
        return window;
    }

    /** Returns the meter of delay and jitter. */
    public DelayMeter delays() {
        return delays;
    }

    /**
     * Counts a data packet, and returns whether it is new, and so must be delivered.
     *
     * @param length that of the whole datagram
     * @param sendTimeNs by the sender's clock, or {@link #UNKNOWN}
     * @param flags its {@link DataFlags}. A repair has the lost packet's own number and time, so it times nothing.
     * @param marked whether it has ECN's Congestion Experienced mark
     */
    public boolean admit(long number, int length, long sendTimeNs, int flags, boolean marked, long nowNs) {
        boolean omitted = (flags & DataFlags.OMITTED) != 0;
        if (omitted != local.isOmitting()) {
            delays.publish();
            local.setOmitting(omitted);
        }
        if (intervals != null) {
            measureTestArrival(intervals, number, nowNs);
        }
        boolean repair = (flags & DataFlags.REPAIR) != 0;
        if (!window.admit(number, length, repair)) {
            return false;
        }
        window.overdue.update(window.next(), window.lost(), nowNs);
        sequence = number;
        part = flags & DataFlags.PARTS;
        sentNs = sendTimeNs;
        arrivalNs = nowNs;
        if (sendTimeNs != UNKNOWN && !repair) {
            measureArrival(number, 1, length);
        }
        if (!omitted) {
            firstMeasuredNs = firstMeasuredNs < 0 ? nowNs : firstMeasuredNs;
            local.set(Counter.MEASURED_NS, nowNs - firstMeasuredNs);
        }
        if (marked) {
            local.add(Counter.PACKETS_MARKED, 1);
        }
        return true;
    }

    private void measureTestArrival(IntervalLog log, long number, long nowNs) {
        long timeNs = stampCounter == null ? nowNs : stampNs;
        log.onArrival(number < FIRST_PACKETS && window.received() == 0, timeNs, nowNs);
        window.runs = local.isOmitting() ? null : runs;
        if (window.runs != null) {
            window.runs.onArrival(1, timeNs);
        }
        if (dscp != lastDscp) {
            lastDscp = dscp;
            local.add(Counter.DSCP_RUNS, 1);
            local.set(Gauge.RECEIVED_DSCP, dscp);
        }
    }

    private void measureArrival(long first, int packets, int length) {
        delays.onRun(packets, sentNs, stampCounter == null ? arrivalNs : stampNs);
        if (stampCounter != null) {
            local.add(stampCounter, packets);
            if (spacing != null && !local.isOmitting()) {
                spacing.onPackets(first, packets, length, sentNs, stampNs);
            }
        }
    }

    /** Delivers the payload of the packet just admitted. */
    public void deliver(DirectBuffer buffer, int offset, int length) {
        reassembler.onPacket(sequence, part, buffer, offset, length);
    }

    /**
     * Counts and delivers the rest of a GRO batch in one step: unmarked packets with whole payloads and the next
     * sequence numbers, which lie back to back, and have the flags and the times of the packet just admitted.
     */
    public void deliverRun(DirectBuffer buffer, int offset, int length, int headerLength, int count) {
        long first = window.next();
        if (runs != null && !local.isOmitting()) {
            runs.onArrival(count, stampCounter == null ? arrivalNs : stampNs);
        }
        window.admitRun(count, length);
        measureArrival(first, count, length);
        for (int i = 0; i < count; i++) {
            sequence = first + i;
            handler.onPayload(buffer, offset + i * length + headerLength, length - headerLength);
        }
    }

    /** Makes the measurements final. The number of packets that the sender sent is negative if it never said. */
    public void finish(long packetsSent) {
        delays.publish();
        reassembler.abandon();
        long lostBefore = window.lost();
        if (packetsSent >= 0) {
            window.settle(packetsSent);
        }
        if (runs != null) {
            runs.finish(window.lost() - lostBefore);
        }
    }

    @Override
    public long sequenceNumber() {
        return sequence;
    }

    @Override
    public long lostBefore() {
        return Math.max(0, window.lost() - lostAtLastPayload);
    }

    @Override
    public long sendTimeNs() {
        return sentNs == UNKNOWN ? UNKNOWN : delays.toLocalTime(sentNs);
    }

    @Override
    public long arrivalTimeNs() {
        return arrivalNs;
    }

    @Override
    public long socketWaitNs() {
        return stampCounter == null ? 0 : Math.max(0, arrivalNs - stampNs);
    }

    @Override
    public boolean sharesClock() {
        return delays.clocksRelated();
    }
}
