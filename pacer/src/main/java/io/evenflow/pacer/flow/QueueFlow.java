package io.evenflow.pacer.flow;

import io.evenflow.Claim;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadKind;
import io.evenflow.pacer.queue.PayloadQueue;
import io.evenflow.pacer.queue.QueueClaim;
import io.evenflow.pacer.queue.QueueReader;
import io.evenflow.tfrc.send.PayloadReader;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.SendingConnection;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** A sender whose payloads are offered. */
final class QueueFlow extends SendFlow implements Sender {
    /** The allowed rate moves with every report, so a listener hears only of changes this large. */
    private static final double NOTABLE_CHANGE = 0.05;

    private final PayloadQueue queue;
    private final QueueReader reader;
    private final long drainNs;
    private volatile @Nullable LongConsumer listener;
    private volatile @Nullable Runnable writableListener;
    private @Nullable LongConsumer told;
    private long toldRate;
    private int wireLimit;
    private long drainByNs = Connection.NEVER;

    QueueFlow(FlowParts parts) {
        super(parts);
        FlowSettings settings = parts.settings();
        SendingConnection connection = connection();
        wireLimit = connection.canFragment()
                ? FlowSettings.MAX_DATAGRAM_LENGTH
                : settings.datagramLength() - connection.overhead();
        queue = new PayloadQueue(settings, wireLimit, endpoint.isShared(), () -> agent.requestRun(this));
        reader = new QueueReader(queue, settings, connection.canFragment(), local, agent::nowNs);
        drainNs = settings.drainTimeout().toNanos();
    }

    @Override
    PayloadReader source() {
        return reader;
    }

    @Override
    protected void start(long nowNs) {
        super.start(nowNs);
        if (agent.watch(this)) {
            reader.forgoWakeUps();
        }
    }

    @Override
    protected boolean hasNews() {
        return reader.hasBecomeReady();
    }

    @Override
    public void finish() {
        queue.close();
        super.finish();
    }

    @Override
    Duration closeTimeout() {
        return super.closeTimeout().plusNanos(drainNs);
    }

    /** The reader ends the flow when the closed queue runs dry. This only sets the limit on that. */
    @Override
    boolean shouldClose(long nowNs) {
        if (isFinishing() && drainByNs == Connection.NEVER) {
            drainByNs = nowNs + drainNs + settings().latency().toNanos();
        }
        boolean nothingToWaitFor = isFinishing() && state() == State.CONNECTING && reader.isEmpty();
        return isDone() || nowNs >= drainByNs || nothingToWaitFor;
    }

    @Override
    void work(long nowNs) {
        super.work(nowNs);
        if (state() == State.CLOSING) {
            queue.close();
            return;
        }
        agent.advanceTimer(this, drainByNs);
        if (!connection().canFragment() && loop != null && loop.maxPayloadLength() != wireLimit) {
            wireLimit = loop.maxPayloadLength();
            queue.setWireLimit(wireLimit);
        }
        Runnable writable = writableListener;
        if (writable != null && queue.becameWritable()) {
            agent.log().runListener(writable);
        }
        LongConsumer current = listener;
        if (current != null) {
            long rate = allowedBitsPerSecond();
            if (rate > 0
                    && (!current.equals(told)
                            || (double) Math.abs(rate - toldRate) > NOTABLE_CHANGE * (double) toldRate)) {
                told = current;
                toldRate = rate;
                current.accept(rate);
            }
        }
    }

    @Override
    void release() {
        super.release();
        reader.discard();
    }

    @Override
    public Offer offer(byte[] payload, int offset, int length) {
        return queue.offer(payload, offset, length);
    }

    @Override
    public Offer offer(ByteBuffer payload) {
        return queue.offer(payload);
    }

    @Override
    public Offer offer(MemorySegment payload, long offset, int length) {
        return queue.offer(payload, offset, length);
    }

    @Override
    public Offer offer(DirectBuffer payload, int offset, int length) {
        return queue.offer(payload, offset, length);
    }

    @Override
    public Offer tryClaim(int length, Claim claim) {
        return tryClaim(length, claim, PayloadKind.INDEPENDENT);
    }

    @Override
    public Offer tryClaim(int length, Claim claim, PayloadKind kind) {
        return ((QueueClaim) claim).take(queue, length, kind);
    }

    @Override
    public Offer offer(byte[] payload, int offset, int length, PayloadKind kind) {
        return queue.offer(payload, offset, length, kind);
    }

    @Override
    public int maxPayloadLength() {
        return queue.maxPayloadLength();
    }

    @Override
    public long allowedBitsPerSecond() {
        if (state() == State.CONNECTING) {
            return 0;
        }
        FlowSettings granted = settings();
        long cap = granted.maxBitsPerSecond() == 0 ? Long.MAX_VALUE : granted.maxBitsPerSecond();
        return granted.congestionControl() == CongestionControl.NONE
                ? cap
                : Math.min(cap, (long) get(Gauge.ALLOWED_BITS_PER_SECOND));
    }

    @Override
    public void onAllowedRate(LongConsumer rateListener) {
        listener = rateListener;
        agent.requestRun(this);
    }

    @Override
    public void onWritable(Runnable writable) {
        writableListener = Objects.requireNonNull(writable);
        agent.requestRun(this);
    }
}
