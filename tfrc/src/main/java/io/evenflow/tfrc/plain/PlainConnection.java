package io.evenflow.tfrc.plain;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.tfrc.receive.ReceivePipeline;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.HandshakelessConnection;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/** Either end of a plain flow. It is open from the start, and closes at once. */
final class PlainConnection extends HandshakelessConnection implements SendingConnection, ReceivingConnection {

    private final @Nullable ReceivePipeline pipeline;

    /** Makes a receiver, or with no pipeline a sender, which ignores what comes back. */
    PlainConnection(FlowSettings settings, ConnectionContext context, @Nullable ReceivePipeline pipeline) {
        super(settings, context, State.OPEN);
        this.pipeline = pipeline;
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (pipeline == null) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (state == State.OPEN) {
            pipeline.admit(pipeline.window().next(), length, PayloadInfo.UNKNOWN, false, false, nowNs);
            pipeline.deliver(0, buffer, offset, length);
        }
    }

    @Override
    public void onSocketDrops(long atMost) {
        Objects.requireNonNull(pipeline).window().onCountedDrops(atMost);
    }

    @Override
    public int headerLength() {
        return 0;
    }

    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, boolean omitted, long nowNs) {}

    @Override
    public void onSent(int packets, long bytes, long nowNs) {}
}
