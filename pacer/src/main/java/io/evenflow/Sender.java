package io.evenflow;

import io.evenflow.flow.PayloadKind;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.function.LongConsumer;
import org.agrona.DirectBuffer;

/**
 * A flow that sends what it is offered. Offers may come from any number of threads, and from the moment that it is
 * returned. None blocks or allocates: the payload is copied into a bounded queue.
 */
public interface Sender extends Flow {
    /** Offers a whole array. */
    default Offer offer(byte[] payload) {
        return offer(payload, 0, payload.length);
    }

    /** Offers part of an array. */
    default Offer offer(byte[] payload, int offset, int length) {
        return offer(payload, offset, length, PayloadKind.INDEPENDENT);
    }

    /** Offers part of an array, and says what it is to a video decoder. That matters only on a flow with a latency. */
    Offer offer(byte[] payload, int offset, int length, PayloadKind kind);

    /** Offers the bytes from a buffer's position to its limit. The position does not move. */
    default Offer offer(ByteBuffer payload) {
        return offer(payload, PayloadKind.INDEPENDENT);
    }

    /** Does the same with a payload of a kind. */
    Offer offer(ByteBuffer payload, PayloadKind kind);

    /** Offers part of a segment. */
    default Offer offer(MemorySegment payload, long offset, int length) {
        return offer(payload, offset, length, PayloadKind.INDEPENDENT);
    }

    /** Does the same with a payload of a kind. */
    Offer offer(MemorySegment payload, long offset, int length, PayloadKind kind);

    /** Offers part of an Agrona buffer. */
    default Offer offer(DirectBuffer payload, int offset, int length) {
        return offer(payload, offset, length, PayloadKind.INDEPENDENT);
    }

    /** Does the same with a payload of a kind. */
    Offer offer(DirectBuffer payload, int offset, int length, PayloadKind kind);

    /** Takes room in the queue. If the result is {@link Offer#ACCEPTED}, the claim must be committed or aborted. */
    default Offer tryClaim(int length, Claim claim) {
        return tryClaim(length, claim, PayloadKind.INDEPENDENT);
    }

    /** Takes room for a payload of a kind. */
    Offer tryClaim(int length, Claim claim, PayloadKind kind);

    /**
     * Returns the longest payload that it takes. With {@link io.evenflow.flow.Protocol.Ability#FRAGMENTATION}, one that
     * does not fit a datagram is split, and joined again by the receiver. SRT splits it too, and only an Evenflow
     * receiver joins the parts. Otherwise this follows the path's MTU.
     */
    int maxPayloadLength();

    /**
     * Returns the longest payload that now leaves in one datagram, or 0 until the flow has found what fits the path.
     */
    int unsplitPayloadLength();

    /** Returns about how many bytes of the queue are in use. A payload takes 16 more than its length. */
    long queuedBytes();

    /**
     * Returns the rate that the flow may use now, headers included: the lesser of its controller's and its cap. It is 0
     * before the flow opens, and {@link Long#MAX_VALUE} if nothing limits it.
     */
    long allowedBitsPerSecond();

    /** Sets what is told the allowed rate, on the pacing thread: soon after this call, and when it has moved by 5%. */
    void onAllowedRate(LongConsumer listener);

    /**
     * Sets what is told the bitrate that an encoder should aim for, on a flow with a latency. That is
     * {@link io.evenflow.flow.Gauge#TARGET_BITS_PER_SECOND}. It is told on the pacing thread: once a limit is known,
     * when that has moved by 5%, and with 0 if no limit is known any longer.
     */
    void onTargetRate(LongConsumer listener);

    /**
     * Sets what is told, on the pacing thread, that the queue has room again. It runs once after each spell of
     * {@link Offer#BACK_PRESSURE}, when the queue is at most half full. An exception from it is logged, and the flow
     * goes on.
     */
    void onWritable(Runnable listener);
}
