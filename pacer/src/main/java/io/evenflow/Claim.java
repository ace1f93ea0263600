package io.evenflow;

import io.evenflow.engine.queue.QueueClaim;
import org.agrona.MutableDirectBuffer;

/** Room in a sender's queue, to write a payload in place. Make one, and use it again and again on one thread. */
public sealed interface Claim permits QueueClaim {
    /** Makes one that holds no room yet. */
    static Claim create() {
        return new QueueClaim();
    }

    /** Returns the room, from index 0 and as long as was asked for. It is valid until the commit or the abort. */
    MutableDirectBuffer buffer();

    /** Lets the payload go. Later payloads wait behind a claim, so do this, or abort, soon. */
    void commit();

    /** Gives the room back unused. */
    void abort();
}
