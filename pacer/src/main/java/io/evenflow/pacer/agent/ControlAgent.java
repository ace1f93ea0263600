package io.evenflow.pacer.agent;

import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.wire.Connection;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.jspecify.annotations.Nullable;

/** The duty cycle that runs every sender's controller, on feedback from the ring and on its nofeedback timer. */
public final class ControlAgent implements Agent {
    /** Room for about 3,500 reports. One that does not fit is dropped and counted. */
    private static final int RING_BYTES = 256 * 1024;

    private static final int READS_PER_TURN = 16;
    /** Timers are looked at together, at most this often. */
    private static final long TIMER_TICK_NS = 1_000_000;
    /** On its own thread the agent naps this long while feedback is coming, so that it need not be woken ... */
    private static final long NAP_NS = 100_000;
    /** ... and sleeps soundly after this much silence. */
    private static final long NAP_FOR_NS = 10_000_000;

    private static final int HANDSHAKE = 1;
    private static final int FEEDBACK = 2;
    private static final int FEEDBACK_DATA_LIMITED = 3;
    private static final int FEEDBACK_HELD_BACK = 4;

    private static final int ID = 0;
    private static final int ARRIVAL = 8;
    private static final int RTT = 16;
    private static final int ECHOED = 24;
    private static final int SPAN = 32;
    private static final int RECEIVE_RATE = 40;
    private static final int LOSS_RATE = 48;
    private static final int LOSS_EVENTS = 56;
    private static final int MESSAGE_BYTES = 64;

    private final RingBuffer ring = new OneToOneRingBuffer(
            new UnsafeBuffer(ByteBuffer.allocateDirect(RING_BYTES + RingBufferDescriptor.TRAILER_LENGTH)));
    private final AtomicReferenceArray<@Nullable RateControl> table = new AtomicReferenceArray<>(PacingAgent.MAX_TASKS);
    private volatile int slotsUsed;
    private volatile @Nullable Thread sleeper;

    // The pacing thread's.
    private final BitSet taken = new BitSet();
    private long registrations;

    // The control thread's.
    private final MessageHandler handler = this::onMessage;
    private final Feedback feedback = new Feedback();
    private long timersDueNs = Connection.NEVER;
    private long heardNs;

    /** Takes a controller on, from the pacing thread, and gives it the handshake's RTT. */
    public void register(RateControl control, long rttNs, long nowNs) {
        int slot = taken.nextClearBit(0);
        taken.set(slot);
        control.id = (++registrations << Integer.SIZE) | slot;
        table.set(slot, control);
        slotsUsed = taken.length();
        Feedback handshake = new Feedback();
        handshake.arrivalNs = nowNs;
        handshake.rttSampleNs = rttNs;
        // If the ring is full, the controller starts without a sample, as §4.2 provides.
        write(HANDSHAKE, control, handshake);
    }

    /** Drops a registered controller, from the pacing thread. */
    public void unregister(RateControl control) {
        table.set((int) control.id, null);
        taken.clear((int) control.id);
        slotsUsed = taken.length();
    }

    /** Passes feedback on, from the pacing thread, and returns whether the ring had room. */
    public boolean offer(RateControl control, Feedback report) {
        int type = report.dataLimited ? FEEDBACK_DATA_LIMITED : FEEDBACK;
        return write(report.heldBack ? FEEDBACK_HELD_BACK : type, control, report);
    }

    private boolean write(int type, RateControl control, Feedback report) {
        int at = ring.tryClaim(type, MESSAGE_BYTES);
        if (at < 0) {
            return false;
        }
        AtomicBuffer buffer = ring.buffer();
        buffer.putLong(at + ID, control.id);
        buffer.putLong(at + ARRIVAL, report.arrivalNs);
        buffer.putLong(at + RTT, report.rttSampleNs);
        buffer.putLong(at + ECHOED, report.echoedSendNs);
        buffer.putLong(at + SPAN, report.spanNs);
        buffer.putDouble(at + RECEIVE_RATE, report.receiveRate);
        buffer.putDouble(at + LOSS_RATE, report.lossEventRate);
        buffer.putLong(at + LOSS_EVENTS, report.lossEvents);
        ring.commit(at);
        VarHandle.fullFence();
        LockSupport.unpark(sleeper);
        return true;
    }

    @Override
    public int doWork() {
        return doWork(System.nanoTime());
    }

    /** Does one turn, at a time that the caller has just read. */
    public int doWork(long nowNs) {
        int work = ring.read(handler, READS_PER_TURN);
        if (work > 0) {
            heardNs = nowNs;
        } else if (nowNs >= timersDueNs) {
            runTimers(nowNs);
            work++;
        }
        return work;
    }

    private void onMessage(int type, MutableDirectBuffer buffer, int at, int length) {
        long id = buffer.getLong(at + ID);
        RateControl control = table.get((int) id);
        if (control == null || control.id != id) {
            return;
        }
        feedback.arrivalNs = buffer.getLong(at + ARRIVAL);
        feedback.rttSampleNs = buffer.getLong(at + RTT);
        if (type == HANDSHAKE) {
            control.onHandshakeRtt(feedback.rttSampleNs, feedback.arrivalNs);
        } else {
            feedback.echoedSendNs = buffer.getLong(at + ECHOED);
            feedback.spanNs = buffer.getLong(at + SPAN);
            feedback.receiveRate = buffer.getDouble(at + RECEIVE_RATE);
            feedback.lossEventRate = buffer.getDouble(at + LOSS_RATE);
            feedback.lossEvents = buffer.getLong(at + LOSS_EVENTS);
            feedback.dataLimited = type == FEEDBACK_DATA_LIMITED;
            feedback.heldBack = type == FEEDBACK_HELD_BACK;
            control.onFeedback(feedback);
        }
        timersDueNs = Math.min(timersDueNs, control.deadlineNs());
    }

    private void runTimers(long nowNs) {
        long earliestNs = Connection.NEVER;
        for (int slot = slotsUsed - 1; slot >= 0; slot--) {
            RateControl control = table.get(slot);
            if (control != null) {
                if (control.deadlineNs() <= nowNs) {
                    control.onTimer(nowNs);
                }
                earliestNs = Math.min(earliestNs, control.deadlineNs());
            }
        }
        timersDueNs = Math.max(earliestNs, nowNs + TIMER_TICK_NS);
    }

    /** Returns when a timer next needs a turn. */
    public long deadlineNs() {
        return timersDueNs;
    }

    /** Waits for work, on a thread of the agent's own. Unparking that thread ends the wait. */
    public void idle() {
        long nowNs = System.nanoTime();
        if (nowNs - heardNs < NAP_FOR_NS) {
            LockSupport.parkNanos(NAP_NS);
            return;
        }
        sleeper = Thread.currentThread();
        if (ring.size() == 0) {
            LockSupport.parkNanos(timersDueNs - nowNs);
        }
        sleeper = null;
    }

    @Override
    public String roleName() {
        return "evenflow-control";
    }
}
