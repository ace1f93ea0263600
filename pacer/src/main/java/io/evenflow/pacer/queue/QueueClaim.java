package io.evenflow.pacer.queue;

import io.evenflow.Claim;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A claim on a {@link PayloadQueue}. */
public final class QueueClaim implements Claim {
    private static final byte[] NOTHING = new byte[0];

    private final UnsafeBuffer room = new UnsafeBuffer(NOTHING);
    private @Nullable PayloadQueue queue;
    private int index;

    void requireFree() {
        if (queue != null) {
            throw new IllegalStateException("the claim has been neither committed nor aborted");
        }
    }

    void hold(PayloadQueue owner, DirectBuffer ring, int at, int length) {
        queue = owner;
        index = at;
        room.wrap(ring, at, length);
    }

    @Override
    public MutableDirectBuffer buffer() {
        return room;
    }

    @Override
    public void commit() {
        release().commit(index);
    }

    @Override
    public void abort() {
        release().abort(index);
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
