package io.evenflow.linux.xdp;

import io.evenflow.linux.Errno;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.agrona.collections.MutableInteger;
import org.jspecify.annotations.Nullable;

/** The sending half of an {@link XdpQueue}: it lends out frames, queues them, and takes them back once sent. */
public final class TransmitQueue {
    private static final int FRAMES = XdpRings.SEND_FRAMES;

    /** In copy mode one system call sends no more than this, and nothing else sends the rest. */
    private static final int FRAMES_PER_CALL = 32;

    private final XdpDriver driver;
    private final XdpRing transmit;
    private final XdpRing completions;
    private final int frameShift;

    /** A stack, so that the frames still in the cache are used first. */
    private final int[] free = new int[FRAMES];

    /** For each frame that the driver has yet to finish with, the count that includes it, and its length. */
    private final @Nullable MutableInteger[] charged = new MutableInteger[FRAMES];

    private final int[] lengths = new int[FRAMES];
    private int freeCount;
    private int queued;
    private int completed;
    private boolean closed;

    TransmitQueue(XdpDriver driver, XdpRings rings) {
        this.driver = driver;
        transmit = rings.transmit();
        completions = rings.completions();
        frameShift = Integer.numberOfTrailingZeros(driver.frameBytes());
        while (freeCount < FRAMES) {
            free[freeCount] = freeCount << frameShift;
            freeCount++;
        }
    }

    /** Takes back the frames that the driver has finished with, and returns how many are free. */
    public int reclaim() {
        for (int end = completions.produced(); completed != end; completed++) {
            int frame = completions.address(completed);
            free[freeCount++] = frame;
            Objects.requireNonNull(charged[frame >> frameShift]).value -= lengths[frame >> frameShift];
        }
        completions.setConsumed(completed);
        return freeCount;
    }

    /** Returns where the next frame is to be written. One must be free. */
    public int nextFrame() {
        return free[freeCount - 1];
    }

    /**
     * Queues the frame just written. It leaves after a {@link #flush}.
     *
     * @param queuedBytes a count that includes the frame's length from now until {@link #reclaim} takes the frame back
     */
    public void queue(int length, MutableInteger queuedBytes) {
        int frame = free[--freeCount];
        charged[frame >> frameShift] = queuedBytes;
        lengths[frame >> frameShift] = length;
        queuedBytes.value += length;
        transmit.put(queued++, frame, length);
    }

    /**
     * Hands the driver what is queued. Returns how many frames it has yet to take, or a negative errno: EBUSY if the
     * queue is one that only receives, and ENETDOWN if the link is down or this is closed.
     */
    public int flush() {
        if (closed) {
            return -Errno.ENETDOWN;
        }
        transmit.setProduced(queued);
        // A driver sets its flag and then looks at the ring, so this must publish and then look at the flag.
        VarHandle.fullFence();
        int waiting = queued - transmit.consumed();
        // Older kernels publish no progress until the ring is empty, so the number of calls is computed first.
        for (int calls = Math.ceilDiv(waiting, FRAMES_PER_CALL);
                calls > 0 && waiting > 0 && transmit.needsWakeUp();
                calls--) {
            int result = driver.startSending();
            if (result < 0 && !isTransient(-result)) {
                return result;
            }
            waiting = queued - transmit.consumed();
            if (result == 0 && waiting > 0 && !driver.zeroCopy()) {
                // Copy mode succeeds with frames left over only when the interface has no such transmit queue.
                return -Errno.EBUSY;
            }
        }
        return waiting;
    }

    /** Returns whether a retry may succeed: the call's budget or the driver's ring ran out, or a frame was dropped. */
    private static boolean isTransient(int errno) {
        return errno == Errno.EAGAIN || errno == Errno.EBUSY || errno == Errno.ENOBUFS;
    }

    /** Returns whether the driver has finished with every frame. */
    public boolean isIdle() {
        return reclaim() == FRAMES;
    }

    void close() {
        closed = true;
    }
}
