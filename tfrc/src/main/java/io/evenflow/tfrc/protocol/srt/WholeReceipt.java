package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.stream.PathEstimator;
import org.jspecify.annotations.Nullable;

/** Works out, at the sender of a whole stream, whether the receiver's application has been given all of it. */
final class WholeReceipt {
    /** What a receiver does, as its handshake shows. */
    private enum Receiver {
        /** Evenflow waits for every packet, and says when it has stored the last. */
        CONFIRMS,
        /** libsrt waits for every packet. It discards what is unread at a shutdown, so its buffer must be empty. */
        WAITS,
        /** Any other gives a packet up once a later one is due, and then acknowledges it as if it had come. */
        DROPS
    }

    /** libsrt reports this much room when it has none. */
    private static final int LEAST_ROOM = 2;

    /** An unknown receiver that has not repeated its last ACK for this long is taken to have no more to say. */
    private static final long REPEAT_NS = 2_000_000_000;

    private final Receiver receiver;
    private final long latencyNs;

    /** The room in the receiver's buffer when that is empty. */
    private int emptyRoom;

    private long acknowledged;
    private long lastAckNs;

    /** The most packets that the receiver's application is known to have read. */
    private long read;

    private long total = -1;
    private long playedNs;
    private boolean confirmed;
    private @Nullable Failure doubt;

    WholeReceipt(SrtOpening opening) {
        SrtHandshake peer = opening.peer;
        receiver = !opening.peerWaits ? Receiver.DROPS : peer.isEvenflow() ? Receiver.CONFIRMS : Receiver.WAITS;
        // A listener has the last word on its latency.
        latencyNs = (peer.has(SrtHandshake.HSRSP) ? peer.latency(false) : opening.settings.latency()).toNanos();
        // libsrt leaves one slot of its buffer unused. Another receiver's buffer shows only in its ACKs.
        emptyRoom = receiver == Receiver.DROPS ? 0 : peer.flowWindow - 1;
    }

    /** Returns whether the receiver is told of the stream's end, and confirms it. */
    boolean isExplicit() {
        return receiver == Receiver.CONFIRMS;
    }

    /** Takes an acknowledgement of the packets below a number, before the path's estimator does. */
    void onAck(long end, PathEstimator path, long nowNs) {
        // No packet is given up before the one after it is due.
        if (receiver == Receiver.DROPS
                && end > acknowledged + 1
                && path.leftBefore(acknowledged + 1, nowNs - latencyNs)) {
            doubt = new Failure(
                    FailureCause.INCOMPLETE,
                    "the receiver may have given up packets: it acknowledged them after its latency of "
                            + latencyNs / 1_000_000 + " ms");
        }
        acknowledged = Math.max(acknowledged, end);
        lastAckNs = nowNs;
    }

    /** Takes the room that a full acknowledgement reports, and returns how much of it may be used. */
    int onRoom(long end, int room) {
        emptyRoom = Math.max(emptyRoom, room);
        read = room == emptyRoom ? Math.max(read, end) : read;
        return room > LEAST_ROOM ? room : 0;
    }

    /**
     * Returns whether to leave an acknowledgement of all that was sent unanswered. libsrt repeats one until it is
     * answered, and has no other way to say that its application has read more. A receiver that times packets needs
     * answers to follow the sender's clock, so it goes without only at the end, or with a full buffer.
     */
    boolean needsRepeat(long end, int room) {
        return read < end
                && switch (receiver) {
                    case CONFIRMS -> false;
                    case WAITS -> true;
                    case DROPS -> total >= 0 || room <= LEAST_ROOM;
                };
    }

    /** Learns that the stream has had so many packets, and by when a receiver that times them has played the last. */
    void onEnd(long packets, long lastPlayedNs) {
        total = packets;
        playedNs = lastPlayedNs;
    }

    /** Takes an Evenflow receiver's confirmation, and returns whether it was valid. */
    boolean onStored() {
        confirmed |= isExplicit() && total >= 0;
        return confirmed;
    }

    /** Returns when {@link #onTimer} is next needed. */
    long dueNs() {
        if (confirmed || acknowledged != total) {
            return Connection.NEVER;
        }
        return switch (receiver) {
            case CONFIRMS -> Connection.NEVER;
            case WAITS -> read == total ? 0 : Connection.NEVER;
            case DROPS -> read == total ? playedNs : Math.max(playedNs, lastAckNs + REPEAT_NS);
        };
    }

    void onTimer(long nowNs) {
        confirmed |= dueNs() <= nowNs;
    }

    /** Returns whether nothing is left to wait for. */
    boolean isConfirmed() {
        return confirmed;
    }

    /** Returns why a confirmed stream may still lack a part, or null. */
    @Nullable
    Failure doubt() {
        return doubt;
    }
}
