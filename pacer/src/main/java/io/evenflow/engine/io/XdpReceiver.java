package io.evenflow.engine.io;

import io.evenflow.linux.Inbound;
import io.evenflow.linux.xdp.EthernetFrame;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.linux.xdp.ReceiveQueue;
import io.evenflow.linux.xdp.XdpQueue;
import java.net.InetSocketAddress;
import java.util.Map;
import org.agrona.DirectBuffer;
import org.agrona.collections.Object2ObjectHashMap;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Delivers the frames of one AF_XDP queue to their flows. As GRO does in the kernel, it joins a flow's datagrams that
 * arrived back to back, so that the flow's statistics are updated once for all of them.
 */
final class XdpReceiver implements QueueLoad {
    /** The most frames of one poll, and so of one buffer. */
    private static final int BUDGET = 128;

    /** Frames that arrive further apart than this keep their own times. */
    private static final long MAX_JOIN_GAP_NS = 1_000;

    /** A stamp that is older, or in the future, is by another clock, as in a time namespace. */
    private static final long MAX_AGE_NS = 10_000_000_000L;

    private record Target(FlowKey flow, DirectBuffer source, SocketHandler handler, boolean joins) {}

    private final Map<FlowKey, Target> targets = new Object2ObjectHashMap<>();
    private final ReceiveQueue queue;
    private final DirectBuffer frames;
    private final FrameReader frame;
    private final UnsafeBuffer slot;
    private final Inbound inbound;

    /** The flow of the last frame, and whether the buffer holds datagrams that it has yet to be given. */
    private @Nullable Target latest;

    private boolean pending;
    private long latestArrivalNs;
    private int overflows;

    XdpReceiver(XdpQueue queue, boolean takesUnfinishedChecksums, UnsafeBuffer slot) {
        this.queue = queue.receive();
        this.slot = slot;
        inbound = new Inbound(slot);
        frames = queue.frames();
        frame = new FrameReader(takesUnfinishedChecksums);
    }

    void add(FlowKey flow, InetSocketAddress source, SocketHandler handler) {
        targets.put(flow, new Target(flow, Inbound.sourceBytesOf(source), handler, handler.takesJoinedDatagrams()));
    }

    /** Returns whether a flow's frames go to this handler. A later socket with the same addresses takes them over. */
    boolean delivers(FlowKey flow, SocketHandler handler) {
        Target target = targets.get(flow);
        return target != null && target.handler().equals(handler);
    }

    /** Removes a flow. After the last, nothing polls the queue, so the driver gets back the frames that wait. */
    void remove(FlowKey flow) {
        targets.remove(flow);
        if (targets.isEmpty() && queue.waiting() > 0) {
            queue.release(queue.waiting());
        }
    }

    @Override
    public int flows() {
        return targets.size();
    }

    @Override
    public int waiting() {
        return queue.waiting();
    }

    @Override
    public int capacity() {
        return queue.capacity();
    }

    @Override
    public int overflows() {
        return overflows;
    }

    /** Delivers a bounded number of the frames that wait, and returns how many it took. */
    int poll() {
        int count = Math.min(queue.waiting(), BUDGET);
        if (count == 0) {
            return 0;
        }
        long nowNs = System.nanoTime();
        // Another queue may have used the buffer since.
        latest = null;
        for (int i = 0; i < count; i++) {
            if (queue.followsOverflow(i)) {
                deliver(nowNs);
                overflows++;
            }
            int at = queue.address(i);
            if (frame.read(frames, at, queue.length(i))) {
                take(frames.getLong(at + EthernetFrame.ARRIVAL_TIME), nowNs);
            }
        }
        deliver(nowNs);
        queue.release(count);
        return count;
    }

    private void take(long arrivalNs, long nowNs) {
        Target target = latest;
        if (target == null || !target.flow().equals(frame.flow())) {
            deliver(nowNs);
            target = targets.get(frame.flow());
            latest = target;
            if (target == null) {
                return;
            }
            inbound.setSource(target.source());
        }
        if (!pending
                || !target.joins()
                || arrivalNs - latestArrivalNs > MAX_JOIN_GAP_NS
                || !inbound.canAppend(frame.payloadLength(), frame.trafficClass())) {
            deliver(nowNs);
            boolean credible = arrivalNs <= nowNs && nowNs - arrivalNs < MAX_AGE_NS;
            inbound.begin(frame.payloadLength(), frame.trafficClass(), credible ? arrivalNs : 0);
        }
        latestArrivalNs = arrivalNs;
        if (frame.copyPayload(frames, slot, inbound.offset() + inbound.length())) {
            inbound.append();
            pending = true;
        }
    }

    private void deliver(long nowNs) {
        if (pending && latest != null) {
            latest.handler().onFrames(inbound, this, nowNs);
        }
        pending = false;
    }
}
