package io.evenflow.tfrc.protocol.udp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendingConnection;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Either end of a plain flow, which is open from the start. It has no feedback, so a whole stream fails only on a loss
 * that a host tells of.
 */
final class PlainConnection extends HandshakelessConnection implements SendingConnection, ReceivingConnection {
    /** How long the sender of a whole stream waits, after its last packet, for word that nothing listens. */
    private static final long LINGER_NS = 250 * RateMath.MILLISECOND_NS;

    private static final long RECENT_ERROR_NS = 100 * RateMath.MILLISECOND_NS;

    private final @Nullable ReceivePipeline pipeline;
    private boolean streamEnded;
    private boolean overflowed;
    private long dueNs = NEVER;
    private boolean lacksRoute;
    private long pathErrorNs;

    /** Makes a receiver, or with no pipeline a sender, which ignores what comes back. */
    PlainConnection(FlowSettings settings, ConnectionContext context, @Nullable ReceivePipeline pipeline) {
        super(settings, context, State.OPEN);
        this.pipeline = pipeline;
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (pipeline == null) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (state == State.OPEN && !overflowed) {
            pipeline.admit(pipeline.window().next(), length, PayloadInfo.UNKNOWN, 0, false, nowNs);
            pipeline.deliver(buffer, offset, length);
        }
    }

    /** With no send times there is no delay to measure, so arrivals are timed only for a handler that asks. */
    @Override
    public @Nullable ReceivePipeline pipeline() {
        return pipeline != null && pipeline.informs() ? pipeline : null;
    }

    @Override
    public void onSocketDrops(long atMost) {
        Objects.requireNonNull(pipeline).window().onCountedDrops(atMost);
        if (settings.whole() && atMost > 0) {
            overflowed = true;
            dueNs = 0;
        }
    }

    @Override
    public void onUnreachable(String reason, long nowNs) {
        if (settings.whole()) {
            abort(new Failure(FailureCause.INCOMPLETE, "packets were not delivered: " + reason), nowNs);
        }
    }

    @Override
    public void onPathError(String reason, long nowNs) {
        lacksRoute = pipeline == null;
        pathErrorNs = nowNs;
        onUnreachable(reason, nowNs);
    }

    /** A socket keeps its source address, and sends nothing once a VPN has come back with another. */
    @Override
    public boolean mayNeedNewAddress(long nowNs) {
        return lacksRoute && nowNs - pathErrorNs < RECENT_ERROR_NS;
    }

    @Override
    public void onEndOfStream() {
        streamEnded = true;
    }

    @Override
    public long deadlineNs() {
        return state == State.CLOSED ? NEVER : dueNs;
    }

    @Override
    public void onTimer(long nowNs) {
        if (overflowed) {
            abort(Failure.unrepaired("this end's socket overflowed"), nowNs);
        } else if (dueNs <= nowNs) {
            state = State.CLOSED;
        }
    }

    @Override
    public void close(long nowNs) {
        if (!settings.whole() || pipeline != null) {
            dueNs = nowNs;
            onTimer(nowNs);
        } else if (!streamEnded) {
            abort(Failure.CUT_SHORT, nowNs);
        } else if (state == State.OPEN) {
            state = State.CLOSING;
            dueNs = nowNs + LINGER_NS;
        }
    }

    @Override
    public SendProfile profile() {
        return SendProfile.of(0);
    }

    @Override
    public void onSent(int packets, long bytes, long nowNs) {}
}
