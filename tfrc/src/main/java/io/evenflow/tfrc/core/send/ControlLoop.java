package io.evenflow.tfrc.core.send;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.PathReport;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.agrona.BitUtil;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.jspecify.annotations.Nullable;

/**
 * Runs senders' controllers, on feedback from an Agrona ring and on their timers. The pacing thread writes the ring.
 * The control thread, which may be the same one, calls {@link #doWork}.
 */
public final class ControlLoop {
    /** With 16,384 flows the ring has room for about 3,500 reports. One that does not fit is dropped and counted. */
    private static final int RING_BYTES_PER_FLOW = 16;

    private static final int MIN_RING_BYTES = 4096;

    /**
     * All timers are checked in one pass. Each flow beyond the first spaces the passes this much, up to the maximum.
     */
    private static final long TIMER_TICK_PER_FLOW_NS = 10_000;

    private static final long MAX_TIMER_TICK_NS = 1_000_000;

    private static final int READS_PER_TURN = 16;

    private static final int HANDSHAKE = 1;
    private static final int FEEDBACK = 2;
    private static final int FEEDBACK_DATA_LIMITED = 3;
    private static final int FEEDBACK_HELD_BACK = 4;
    private static final int CAPACITY = 5;
    private static final int LIVE_SOURCE = 6;

    private static final int ID = 0;
    private static final int ARRIVAL = 8;
    private static final int RTT = 16;
    private static final int ECHOED = 24;
    private static final int SPAN = 32;
    private static final int RECEIVE_RATE = 40;
    private static final int LOSS_RATE = 48;
    private static final int LOSS_EVENTS = 56;
    private static final int MESSAGE_BYTES = 64;

    /** A message may go on with a {@link PathReport}, in seven words. */
    private static final int PATH_REPORT_BYTES = 7 * Long.BYTES;

    private final RingBuffer ring;

    private final AtomicReferenceArray<@Nullable ControllerRunner> table;
    private final Runnable onMessage;
    private volatile int slotsUsed;

    /** Whether a controller was registered without the control thread's hearing of it. */
    private volatile boolean deadlinesStale;

    // The pacing thread's.
    private final BitSet taken = new BitSet();
    private long registrations;

    // The control thread's.
    private final MessageHandler handler = this::dispatch;
    private final Feedback feedback = new Feedback();
    private final PathReport pathReport = new PathReport();
    /** Each slot's deadline. A pass over these touches far less memory than one over the controllers. */
    private final long[] deadlinesNs;

    private long timersDueNs = Connection.NEVER;

    /** Makes one for so many senders at most. It calls back, on the pacing thread, after each write to the ring. */
    public ControlLoop(int maxFlows, Runnable onMessage) {
        int ringBytes = BitUtil.findNextPositivePowerOfTwo(Math.max(MIN_RING_BYTES, RING_BYTES_PER_FLOW * maxFlows));
        ring = new OneToOneRingBuffer(
                new UnsafeBuffer(ByteBuffer.allocateDirect(ringBytes + RingBufferDescriptor.TRAILER_LENGTH)));
        table = new AtomicReferenceArray<>(maxFlows);
        deadlinesNs = new long[maxFlows];
        this.onMessage = onMessage;
    }

    /** Takes a controller on, from the pacing thread, and gives it the handshake's RTT. */
    void register(ControllerRunner runner, long rttNs, long nowNs) {
        int slot = taken.nextClearBit(0);
        taken.set(slot);
        runner.id = (++registrations << Integer.SIZE) | slot;
        table.set(slot, runner);
        slotsUsed = taken.length();
        Feedback handshake = new Feedback();
        handshake.arrivalNs = nowNs;
        handshake.rttSampleNs = rttNs;
        // If the ring is full, the controller starts without a sample, as §4.2 provides.
        if (!write(HANDSHAKE, runner, handshake)) {
            deadlinesStale = true;
        }
    }

    /** Drops a registered controller, from the pacing thread. */
    void unregister(ControllerRunner runner) {
        table.set((int) runner.id, null);
        taken.clear((int) runner.id);
        slotsUsed = taken.length();
    }

    /** Passes feedback on, from the pacing thread, and returns whether the ring had room. */
    boolean offer(ControllerRunner runner, Feedback report) {
        int type = report.dataLimited ? FEEDBACK_DATA_LIMITED : FEEDBACK;
        return write(report.heldBack ? FEEDBACK_HELD_BACK : type, runner, report);
    }

    /** Does the same for the result of a packet train. */
    boolean offerCapacity(ControllerRunner runner, double bytesPerSecond, long nowNs) {
        Feedback train = new Feedback();
        train.arrivalNs = nowNs;
        train.receiveRate = bytesPerSecond;
        return write(CAPACITY, runner, train);
    }

    /** Does the same for the news that the source has a rate of its own. */
    boolean offerLiveSource(ControllerRunner runner) {
        return write(LIVE_SOURCE, runner, new Feedback());
    }

    private boolean write(int type, ControllerRunner runner, Feedback report) {
        int at = ring.tryClaim(type, MESSAGE_BYTES + (report.path == null ? 0 : PATH_REPORT_BYTES));
        if (at < 0) {
            return false;
        }
        AtomicBuffer buffer = ring.buffer();
        buffer.putLong(at + ID, runner.id);
        buffer.putLong(at + ARRIVAL, report.arrivalNs);
        buffer.putLong(at + RTT, report.rttSampleNs);
        buffer.putLong(at + ECHOED, report.echoedSendNs);
        buffer.putLong(at + SPAN, report.spanNs);
        buffer.putDouble(at + RECEIVE_RATE, report.receiveRate);
        buffer.putDouble(at + LOSS_RATE, report.lossEventRate);
        buffer.putLong(at + LOSS_EVENTS, report.lossEvents);
        if (report.path != null) {
            writePath(report.path, buffer, at + MESSAGE_BYTES);
        }
        ring.commit(at);
        onMessage.run();
        return true;
    }

    private static void writePath(PathReport path, MutableDirectBuffer buffer, int at) {
        buffer.putLong(at, path.packets);
        buffer.putLong(at + 8, path.arrivalNs);
        buffer.putLong(at + 16, path.bytes);
        buffer.putLong(at + 24, path.lost);
        buffer.putLong(at + 32, path.scatteredLosses);
        buffer.putLong(at + 40, path.marks);
        buffer.putLong(at + 48, path.queueDelayNs);
    }

    private PathReport readPath(MutableDirectBuffer buffer, int at) {
        pathReport.packets = buffer.getLong(at);
        pathReport.arrivalNs = buffer.getLong(at + 8);
        pathReport.bytes = buffer.getLong(at + 16);
        pathReport.lost = buffer.getLong(at + 24);
        pathReport.scatteredLosses = buffer.getLong(at + 32);
        pathReport.marks = buffer.getLong(at + 40);
        pathReport.queueDelayNs = buffer.getLong(at + 48);

        return pathReport;
    }

    /** Does one turn, at a time that the caller has just read. */
    public int doWork(long nowNs) {
        int work = ring.read(handler, READS_PER_TURN);
        if (work == 0 && nowNs >= timersDueNs) {
            runTimers(nowNs);
            work++;
        }
        return work;
    }

    private void dispatch(int type, MutableDirectBuffer buffer, int at, int length) {
        long id = buffer.getLong(at + ID);
        ControllerRunner runner = table.get((int) id);
        if (runner == null || runner.id != id) {
            return;
        }
        feedback.arrivalNs = buffer.getLong(at + ARRIVAL);
        feedback.rttSampleNs = buffer.getLong(at + RTT);
        if (type == HANDSHAKE) {
            runner.onHandshakeRtt(feedback.rttSampleNs, feedback.arrivalNs);
        } else if (type == LIVE_SOURCE) {
            runner.onLiveSource();
        } else if (type == CAPACITY) {
            runner.onCapacity(buffer.getDouble(at + RECEIVE_RATE), feedback.arrivalNs);
        } else {
            feedback.path = length > MESSAGE_BYTES ? readPath(buffer, at + MESSAGE_BYTES) : null;
            feedback.echoedSendNs = buffer.getLong(at + ECHOED);
            feedback.spanNs = buffer.getLong(at + SPAN);
            feedback.receiveRate = buffer.getDouble(at + RECEIVE_RATE);
            feedback.lossEventRate = buffer.getDouble(at + LOSS_RATE);
            feedback.lossEvents = buffer.getLong(at + LOSS_EVENTS);
            feedback.dataLimited = type == FEEDBACK_DATA_LIMITED;
            feedback.heldBack = type == FEEDBACK_HELD_BACK;
            runner.onFeedback(feedback);
        }
        deadlinesNs[(int) id] = runner.deadlineNs();
        timersDueNs = Math.min(timersDueNs, runner.deadlineNs());
    }

    private void runTimers(long nowNs) {
        if (deadlinesStale) {
            deadlinesStale = false;
            Arrays.fill(deadlinesNs, 0);
        }
        long earliestNs = Connection.NEVER;
        for (int slot = slotsUsed - 1; slot >= 0; slot--) {
            if (deadlinesNs[slot] <= nowNs) {
                deadlinesNs[slot] = runTimer(table.get(slot), nowNs);
            }
            earliestNs = Math.min(earliestNs, deadlinesNs[slot]);
        }
        timersDueNs = Math.max(
                earliestNs, nowNs + Math.clamp((slotsUsed - 1) * TIMER_TICK_PER_FLOW_NS, 1, MAX_TIMER_TICK_NS));
    }

    /** Returns when to look at the slot again. */
    private static long runTimer(@Nullable ControllerRunner runner, long nowNs) {
        if (runner == null) {
            return Connection.NEVER;
        }
        if (runner.deadlineNs() <= nowNs) {
            runner.onTimer(nowNs);
        }
        return runner.deadlineNs();
    }

    /** Returns when a timer next needs a turn. */
    public long deadlineNs() {
        return timersDueNs;
    }

    /** Returns whether the ring holds feedback. */
    public boolean hasFeedback() {
        return ring.size() > 0;
    }
}
