package io.evenflow.linux.xdp;

import io.evenflow.linux.generated.libc.LibC;
import java.lang.invoke.VarHandle;

/** The receiving half of an {@link XdpQueue}: it shows the frames that have arrived, and gives them back. */
public final class ReceiveQueue {
    /** A driver takes empty frames in batches, so it may start to drop with this many unused. */
    private static final int UNUSED_WHEN_FULL = 64;

    private final XdpDriver driver;
    private final XdpRing fill;
    private final XdpRing receive;

    /** For each entry, whether the ring was full just before its frame arrived. */
    private final boolean[] afterOverflow;

    private int overflowsWaiting;
    private int consumed;
    private boolean closed;

    ReceiveQueue(XdpDriver driver, XdpRings rings) {
        this.driver = driver;
        fill = rings.fill();
        receive = rings.receive();
        afterOverflow = new boolean[receive.size()];
    }

    /** Gives a fill ring all the frames beyond those for sending. */
    static void fillAll(XdpRing fill, int frameBytes) {
        for (int i = 0; i < fill.size(); i++) {
            fill.put(i, (XdpRings.SEND_FRAMES + i) * frameBytes);
        }
        fill.setProduced(fill.size());
    }

    /** Returns how many frames it can hold. */
    public int capacity() {
        return receive.size();
    }

    /** Returns the length of the longest frame that it can take. */
    public int longestFrame() {
        return driver.frameBytes() - LibC.XDP_PACKET_HEADROOM();
    }

    /** Returns how many frames wait. */
    public int waiting() {
        return closed ? 0 : receive.produced() - consumed;
    }

    /** Returns where a waiting frame starts. */
    public int address(int index) {
        return receive.address(consumed + index);
    }

    /** Returns a waiting frame's length. */
    public int length(int index) {
        return receive.length(consumed + index);
    }

    /** Returns whether frames may have been dropped for want of room, just before a waiting one. */
    public boolean followsOverflow(int index) {
        return overflowsWaiting > 0 && afterOverflow[(consumed + index) & (afterOverflow.length - 1)];
    }

    /** Gives the first so many waiting frames back to the driver. */
    public void release(int count) {
        int mask = afterOverflow.length - 1;
        int frameStart = -driver.frameBytes();
        for (int i = 0; i < count; i++) {
            fill.put(consumed + i, address(i) & frameStart);
        }
        for (int i = 0; overflowsWaiting > 0 && i < count; i++) {
            overflowsWaiting -= afterOverflow[(consumed + i) & mask] ? 1 : 0;
            afterOverflow[(consumed + i) & mask] = false;
        }
        int produced = receive.produced();
        if (produced - consumed > capacity() - UNUSED_WHEN_FULL && !afterOverflow[produced & mask]) {
            afterOverflow[produced & mask] = true;
            overflowsWaiting++;
        }
        consumed += count;
        receive.setConsumed(consumed);
        fill.setProduced(consumed + capacity());
        // A driver sets its flag and then looks at the ring, so this must publish and then look at the flag.
        VarHandle.fullFence();
        if (fill.needsWakeUp()) {
            driver.startReceiving();
        }
    }

    void close() {
        closed = true;
    }
}
