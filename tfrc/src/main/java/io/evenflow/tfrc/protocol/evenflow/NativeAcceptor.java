package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.session.SessionAcceptor;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One listener on the native wire.
 *
 * @param streamId empty if it takes any
 * @param peerSends the direction that it serves, if another listener on the port has the same ID
 */
record NativeAcceptor(SessionAcceptor sessions, String streamId, boolean peerSends, Supplier<Aead> ciphers)
        implements HandshakeAcceptor {
    @Override
    public @Nullable ConnectionRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs) {
        SessionAcceptor.ValidatedRequest request = sessions.onDatagram(buffer, offset, length, peer, nowNs);
        return request == null ? null : new NativeRequest(request, request.peerSends(), request.settings(), ciphers);
    }

    @Override
    public @Nullable String takeRefusal() {
        return sessions.takeRefusal();
    }

    private record NativeRequest(
            SessionAcceptor.ValidatedRequest session, boolean peerSends, FlowSettings settings, Supplier<Aead> ciphers)
            implements ConnectionRequest {
        @Override
        public boolean sharesSocket() {
            return session.sharesSocket();
        }

        @Override
        public void refuse(String reason) {
            session.refuse(reason);
        }

        @Override
        public ReceivingConnection openReceiver(
                FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
            return new NativeReceiver(session.accept(granted, context), context, handler, ciphers, nowNs);
        }

        @Override
        public SendingConnection openSender(
                FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
            return new NativeSender(session.accept(granted, context), sink, ciphers, nowNs);
        }
    }
}
