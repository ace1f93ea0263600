package io.evenflow;

/** What became of a payload that was offered. Later releases may add constants, each a reason why it was not queued. */
public enum Offer {
    /** It is in the queue. From there it is sent, or counted as expired or discarded. */
    ACCEPTED,
    /** The queue is full. Try again later, or send less. */
    BACK_PRESSURE,
    /** It is longer than {@link Sender#maxPayloadLength()}, and is counted in {@code PAYLOADS_TOO_LONG}. */
    TOO_LONG,
    /** The flow is closing or has closed. */
    CLOSED,
    /** A flow that reconnects is between connections, or a {@link FanOut} has no sender to give it to. */
    NOT_CONNECTED
}
