package io.evenflow.linux.xdp;

import io.evenflow.linux.Memory;
import io.evenflow.linux.generated.libc.LibC;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A NIC's side of one queue, with no kernel and no wire. It lets the AF_XDP path run without privilege, so that it can
 * be warmed up and its own cost measured. Only one thread may use it.
 */
public final class MemoryNic implements XdpDriver {
    private static final int FRAME_BYTES = XdpSocket.MAX_FRAME_BYTES;

    /** The longest frame that it carries. */
    public static final int LONGEST_FRAME = FRAME_BYTES - LibC.XDP_PACKET_HEADROOM();

    /** Frames are stamped this far apart, as the shortest follow each other on 10GbE. */
    private static final long FRAME_GAP_NS = 67;

    private final UnsafeBuffer frames = Memory.mapHuge((XdpRings.SEND_FRAMES + XdpRings.RECEIVE_FRAMES) * FRAME_BYTES);
    private final XdpRings rings = new XdpRings(
            XdpRing.inMemory(XdpRings.SEND_FRAMES, XdpRing.DESCRIPTOR),
            XdpRing.inMemory(XdpRings.SEND_FRAMES, XdpRing.ADDRESS),
            XdpRing.inMemory(XdpRings.RECEIVE_FRAMES, XdpRing.ADDRESS),
            XdpRing.inMemory(XdpRings.RECEIVE_FRAMES, XdpRing.DESCRIPTOR));
    private final XdpQueue queue;
    private long stampNs;

    /** Makes one that receives its own frames at once, if it loops back, and otherwise waits for {@link #sendTo}. */
    public MemoryNic(boolean loopsBack) {
        ReceiveQueue.fillAll(rings.fill(), FRAME_BYTES);
        queue = new XdpQueue(this, rings, 0);
        if (loopsBack) {
            rings.transmit().demandWakeUps();
        }
    }

    /** Returns the application's side. Closing that closes this. */
    public XdpQueue queue() {
        return queue;
    }

    /** Sends what the transmit ring holds, and returns how many frames that was. A full receiver drops them. */
    public int sendTo(MemoryNic receiver) {
        XdpRing transmit = rings.transmit();
        int start = transmit.consumed();
        int end = transmit.produced();
        long nowNs = System.nanoTime();
        for (int i = start; i != end; i++) {
            receiver.receive(transmit.address(i), transmit.length(i), frames, nowNs - (end - i) * FRAME_GAP_NS);
            rings.completions().put(i, transmit.address(i));
        }
        transmit.setConsumed(end);
        rings.completions().setProduced(end);
        return end - start;
    }

    private void receive(int from, int length, UnsafeBuffer source, long arrivalNs) {
        int next = rings.fill().consumed();
        if (next != rings.fill().produced() && length <= LONGEST_FRAME) {
            int at = rings.fill().address(next) + LibC.XDP_PACKET_HEADROOM();
            frames.putBytes(at, source, from, length);
            stampNs = Math.max(stampNs, arrivalNs);
            frames.putLong(at + EthernetFrame.ARRIVAL_TIME, stampNs);
            rings.receive().put(next, at, length);
            rings.fill().setConsumed(next + 1);
            rings.receive().setProduced(next + 1);
        }
    }

    @Override
    public UnsafeBuffer frames() {
        return frames;
    }

    @Override
    public int frameBytes() {
        return FRAME_BYTES;
    }

    @Override
    public boolean zeroCopy() {
        return true;
    }

    @Override
    public int fd() {
        return -1;
    }

    @Override
    public int startSending() {
        sendTo(this);
        return 0;
    }

    @Override
    public void startReceiving() {
        // It looks at the fill ring for each frame.
    }

    @Override
    public void close() {
        Memory.unmap(frames);
    }
}
