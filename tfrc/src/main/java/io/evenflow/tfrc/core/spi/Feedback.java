package io.evenflow.tfrc.core.spi;

import org.jspecify.annotations.Nullable;

/** One feedback report as the sender understands it (RFC 5348 §3.2.2). Reused from packet to packet. */
public final class Feedback {
    /** When the report arrived: t_now. */
    public long arrivalNs;
    /** R_sample, at least 1. */
    public long rttSampleNs;
    /** When the last packet that it covers was sent: t_recvdata. */
    public long echoedSendNs;
    /** The period over which the receive rate was measured. */
    public long spanNs;
    /** X_recv, in bytes a second. */
    public double receiveRate;
    /** The loss event rate p. */
    public double lossEventRate;
    /** Loss events so far. A rise reports a new one. */
    public long lossEvents;
    /** Whether the sender was data-limited for the whole period covered. The sender works this out. */
    public boolean dataLimited;

    /** Whether the receiver asks for no more than twice this X_recv, whatever it reported before (RFC 4342 §5.2). */
    public boolean heldBack;

    /** On a flow with a latency, the rest of the report. */
    public @Nullable PathReport path;
}
