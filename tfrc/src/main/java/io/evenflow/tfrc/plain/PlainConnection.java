package io.evenflow.tfrc.plain;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.HandshakelessConnection;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** Either end of a plain flow. It is open from the start, and closes at once. */
public final class PlainConnection extends HandshakelessConnection implements SendingConnection, ReceivingConnection {
    private final PayloadHandler handler;

    private PlainConnection(FlowSettings settings, ConnectionContext context, PayloadHandler handler) {
        super(settings, context, State.OPEN);
        this.handler = handler;
    }

    /** Makes an end that sends. What comes back is ignored. */
    public static SendingConnection sending(FlowSettings settings, ConnectionContext context) {
        return new PlainConnection(
                settings, context, (buffer, offset, length) -> context.local().add(Counter.DATAGRAMS_IGNORED, 1));
    }

    /** Makes an end that receives, from anyone. */
    public static ReceivingConnection receiving(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler) {
        return new PlainConnection(settings, context, (buffer, offset, length) -> {
            context.local().add(Counter.BYTES_RECEIVED, length);
            context.local().add(Counter.PACKETS_RECEIVED, 1);
            handler.onPayload(buffer, offset, length);
        });
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state == State.OPEN) {
            handler.onPayload(buffer, offset, length);
        }
    }

    @Override
    public void onSocketDrops(long atMost) {
        local.add(Counter.SOCKET_DROPS, atMost);
        local.add(Counter.PACKETS_LOST, atMost);
    }

    @Override
    public long deadlineNs() {
        return NEVER;
    }

    @Override
    public void onTimer(long nowNs) {}

    @Override
    public void close(long nowNs) {
        state = State.CLOSED;
    }

    @Override
    public void abort(String reason, long nowNs) {
        failure = reason;
        state = State.CLOSED;
    }

    @Override
    public int headerLength() {
        return 0;
    }

    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, boolean omitted, long nowNs) {}

    @Override
    public void onSent(int packets, long nowNs) {}
}
