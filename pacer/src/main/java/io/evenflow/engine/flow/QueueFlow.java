package io.evenflow.engine.flow;

import io.evenflow.Claim;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.engine.queue.PayloadQueue;
import io.evenflow.engine.queue.QueueClaim;
import io.evenflow.engine.queue.QueueReader;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** A sender whose payloads are offered. */
final class QueueFlow extends SendFlow implements Sender {
    /** A closing sender gives up when nothing has left for this long, which is as long as a flow survives an outage. */
    private static final long MAX_STALL_NS = 10_000_000_000L;

    final PayloadQueue queue;
    private final QueueReader reader;
    private final long drainNs;
    private final long pcrDelayNs;
    private final RateListener allowedRate = new RateListener();
    private final RateListener targetRate = new RateListener();
    private volatile @Nullable Runnable writableListener;
    private int wireLimit;
    private volatile int overhead;
    private long drainByNs = Connection.NEVER;
    private long stalledByNs = Connection.NEVER;
    private long packetsAtCheck = -1;
    private long unsent;

    QueueFlow(FlowParts parts) {
        this(parts, null);
    }

    /** Makes one that reads a queue which already takes offers, unless that is null. */
    QueueFlow(FlowParts parts, @Nullable PayloadQueue early) {
        super(parts);
        FlowSettings settings = parts.settings();
        SendProfile profile = connection().profile();
        boolean splits = profile.has(Trait.FRAGMENTS);
        wireLimit = splits ? FlowSettings.MAX_DATAGRAM_LENGTH : settings.datagramLength() - profile.overhead();
        queue = early != null
                ? early
                : new PayloadQueue(
                        settings, wireLimit, route.isShared(), () -> agent.requestRun(this), System::nanoTime);
        queue.setWireLimit(wireLimit);
        reader = new QueueReader(queue, settings, splits, local, agent::nowNs);
        pcrDelayNs = settings.pcrPacing().toNanos();
        drainNs = settings.drainTimeout().toNanos();
    }

    @Override
    PayloadReader source() {
        return reader;
    }

    @Override
    protected void start(long nowNs) {

        if (pcrDelayNs == 0 && agent.watch(this)) {
            reader.forgoWakeUps();
        }
    }

    @Override
    boolean needsExactTimes() {
        return pcrDelayNs > 0 || super.needsExactTimes();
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
    void abortSoon(Failure reason) {
        super.abortSoon(reason);
        queue.breakOff();
    }

    /** The reader ends the flow when the closed queue runs dry. This only sets the limits on that. */
    @Override
    boolean shouldClose(long nowNs) {
        if (!finishing || isDone() || connection().state().compareTo(Connection.State.OPEN) > 0) {
            return isDone();
        }
        long latencyNs = settings().latency().toNanos() + pcrDelayNs;
        if (drainByNs == Connection.NEVER) {
            drainByNs = nowNs + drainNs + latencyNs;
        }
        // A whole stream waits for a slow reader for as long as that one's flow lives.
        if (get(Counter.PACKETS_SENT) != packetsAtCheck && !settings().whole()) {
            packetsAtCheck = get(Counter.PACKETS_SENT);
            stalledByNs = nowNs + MAX_STALL_NS + latencyNs;
        }
        if (nowNs < Math.min(drainByNs, stalledByNs)) {
            return state() == State.CONNECTING
                    && reader.isEmpty()
                    && !settings().whole();
        }
        if (!reader.isEmpty() || settings().whole()) {
            String limit = nowNs < drainByNs ? "nothing could be sent for 10 s" : "the drain timeout passed";
            connection().abort(new Failure(FailureCause.INCOMPLETE, "gave up before all was sent: " + limit), nowNs);
        }
        return true;
    }

    /** A flow that has reached its own duration or packet limit was not meant to send more. */
    @Override
    @Nullable
    Failure failureAfterClose() {
        return unsent == 0 || isDone()
                ? null
                : new Failure(FailureCause.INCOMPLETE, "closed with " + unsent + " payloads unsent");
    }

    @Override
    void work(long nowNs) {
        if (loop == null && connection().state() == Connection.State.OPEN) {
            overhead = connection().profile().overhead();
        }
        super.work(nowNs);
        if (state() == State.CLOSING) {
            queue.close();
            return;
        }
        agent.advanceTimer(this, Math.min(drainByNs, stalledByNs));
        if (settings().whole() && get(Counter.PAYLOADS_DISCARDED) > 0) {
            abortSoon(new Failure(FailureCause.DATAGRAM_TOO_LONG, "a payload became too long for the path"));
        }
        if (loop != null && loop.maxPayloadLength() != wireLimit) {
            wireLimit = loop.maxPayloadLength();
            queue.setWireLimit(wireLimit);
        }
        Runnable writable = writableListener;
        if (writable != null && queue.becameWritable()) {
            agent.log().runListener(writable);
        }
        long allowed = allowedRate.isSet() ? allowedBitsPerSecond() : 0;
        if (allowed > 0) {
            allowedRate.update(allowed);
        }
        if (targetRate.isSet()) {
            targetRate.update((long) get(Gauge.TARGET_BITS_PER_SECOND));
        }
    }

    @Override
    void release() {
        long before = get(Counter.PAYLOADS_DISCARDED);
        super.release();
        reader.discard();
        unsent = get(Counter.PAYLOADS_DISCARDED) - before;
    }

    @Override
    public Offer offer(byte[] payload, int offset, int length, PayloadKind kind) {
        return counted(queue.offer(payload, offset, length, kind));
    }

    @Override
    public Offer offer(ByteBuffer payload, PayloadKind kind) {
        return counted(queue.offer(payload, kind));
    }

    @Override
    public Offer offer(MemorySegment payload, long offset, int length, PayloadKind kind) {
        return counted(queue.offer(payload, offset, length, kind));
    }

    @Override
    public Offer offer(DirectBuffer payload, int offset, int length, PayloadKind kind) {
        return counted(queue.offer(payload, offset, length, kind));
    }

    @Override
    public Offer tryClaim(int length, Claim claim, PayloadKind kind) {
        return counted(((QueueClaim) claim).take(queue, length, kind));
    }

    private Offer counted(Offer result) {
        if (result == Offer.TOO_LONG) {
            local.incrementAtomically(Counter.PAYLOADS_TOO_LONG);
        }
        return result;
    }

    @Override
    public int maxPayloadLength() {
        return queue.maxPayloadLength();
    }

    @Override
    public int unsplitPayloadLength() {
        int datagramLength = (int) get(Gauge.DATAGRAM_LENGTH);
        return Math.clamp(datagramLength - overhead, 0, maxPayloadLength());
    }

    @Override
    public long queuedBytes() {
        return queue.usedBytes();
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
        allowedRate.set(rateListener);
        agent.requestRun(this);
    }

    @Override
    public void onTargetRate(LongConsumer rateListener) {
        targetRate.set(rateListener);
        agent.requestRun(this);
    }

    @Override
    public void onWritable(Runnable writable) {
        writableListener = Objects.requireNonNull(writable);
        agent.requestRun(this);
    }
}
