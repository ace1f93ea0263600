package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.tfrc.core.peer.StreamTable;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.StreamRouter;
import io.evenflow.tfrc.session.HelloPreview;
import java.util.Arrays;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Shares a port among listeners of the native wire. Every HELLO names its stream, so each may have its own key. */
final class NativeRouter implements StreamRouter {
    private static final int RECENT_CLIENTS = 1024;

    private final StreamTable<HandshakeAcceptor> streams = new StreamTable<>();
    private final HelloPreview preview = new HelloPreview();

    /**
     * The listeners of the latest HELLOs, by the low bits of their connection IDs. The MTU probes that follow a HELLO
     * name no stream, and need that listener's key.
     */
    private final @Nullable HandshakeAcceptor[] recent = new HandshakeAcceptor[RECENT_CLIENTS];

    private @Nullable HandshakeAcceptor oldest;

    @Override
    public void add(HandshakeAcceptor acceptor) {
        NativeAcceptor added = (NativeAcceptor) acceptor;
        streams.add(added.streamId(), added.peerSends(), added);
        oldest = streams.all().iterator().next();
    }

    @Override
    public void remove(HandshakeAcceptor acceptor) {
        streams.remove(acceptor);
        oldest = streams.all().stream().findFirst().orElse(null);
        Arrays.setAll(recent, i -> acceptor.equals(recent[i]) ? null : recent[i]);
    }

    @Override
    public HandshakeAcceptor route(DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs) {
        HandshakeAcceptor chosen = null;
        if (streams.size() > 1 && preview.open(buffer, offset, length)) {
            int slot = Math.floorMod(preview.connectionId(), RECENT_CLIENTS);
            String id = preview.readStreamId();
            if (id != null) {
                recent[slot] = streams.find(id, preview.peerSends());
            }
            chosen = recent[slot];
        }
        return Objects.requireNonNullElse(chosen, oldest);
    }
}
