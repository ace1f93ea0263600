package io.evenflow.engine.queue;

import io.evenflow.Claim;
import io.evenflow.Offer;
import io.evenflow.flow.PayloadKind;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A claim on a {@link PayloadQueue}. */
public final class QueueClaim implements Claim {
    private static final byte[] NOTHING = new byte[0];

    private final UnsafeBuffer room = new UnsafeBuffer(NOTHING);
    private @Nullable PayloadQueue queue;
    private long claim;

    /** Takes room for a payload in a queue. */
    public Offer take(PayloadQueue owner, int length, PayloadKind kind) {
        if (queue != null) {
            throw new IllegalStateException("the claim has been neither committed nor aborted");
        }
        if (length < 0) {
            throw new IllegalArgumentException("a length of " + length);
        }
        claim = owner.claim(length, kind);
        if (claim < 0) {
            return PayloadQueue.refusal(claim);
        }
        queue = owner;
        room.wrap(owner.ringOf(claim).memory, (int) claim, length);
        return Offer.ACCEPTED;
    }

    @Override
    public MutableDirectBuffer buffer() {
        return room;
    }

    @Override
    public void commit() {
        release().commit(claim);
    }

    @Override
    public void abort() {
        release().abort(claim);
    }

    private PayloadQueue release() {
        PayloadQueue owner = queue;
        if (owner == null) {
            throw new IllegalStateException("the claim holds no room");
        }
        queue = null;
        room.wrap(NOTHING);
        return owner;
    }
}
