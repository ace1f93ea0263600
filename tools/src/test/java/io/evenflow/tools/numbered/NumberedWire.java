package io.evenflow.tools.numbered;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import java.util.List;
import java.util.Set;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** A trivial protocol: each datagram starts with an 8-byte sequence number. It has no handshake and no feedback. */
final class NumberedWire implements Wire {
    static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "numbered",
            "numbered",
            Long.BYTES,
            Set.of(Ability.UDP),
            List.of(),
            List.of(),
            asked -> asked.withCongestionControl(CongestionControl.NONE),
            host -> new NumberedWire());

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new SendingEnd(settings, context);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new ReceivingEnd(settings, context, handler);
    }

    private static final class SendingEnd extends HandshakelessConnection implements SendingConnection {
        private long next;

        SendingEnd(FlowSettings settings, ConnectionContext context) {
            super(settings, context, State.OPEN);
        }

        @Override
        public SendProfile profile() {
            return SendProfile.of(Long.BYTES);
        }

        @Override
        public void stamp(
                MutableDirectBuffer buffer, int offset, int length, int index, int count, int flags, long nowNs) {
            for (int i = 0; i < count; i++) {
                buffer.putLong(offset + i * length, next + index + i);
            }
        }

        @Override
        public void onSent(int packets, long bytes, long nowNs) {
            next += packets;
        }

        @Override
        public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {}
    }

    private static final class ReceivingEnd extends HandshakelessConnection implements ReceivingConnection {
        private final ReceivePipeline pipeline;

        ReceivingEnd(FlowSettings settings, ConnectionContext context, PayloadHandler handler) {
            super(settings, context, State.OPEN);
            pipeline = new ReceivePipeline(context.local(), handler, false);
        }

        @Override
        public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
            if (length >= Long.BYTES
                    && pipeline.admit(buffer.getLong(offset), length, PayloadInfo.UNKNOWN, 0, false, nowNs)) {
                pipeline.deliver(buffer, offset + Long.BYTES, length - Long.BYTES);
            }
        }

        @Override
        public void onSocketDrops(long atMost) {}
    }
}
