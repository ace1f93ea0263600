package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.peer.StreamIds;
import io.evenflow.tfrc.core.peer.StreamTable;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.StreamRouter;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Shares a port among SRT listeners. A caller names its stream only in its conclusion, so the answer to its induction,
 * with the cookie and the key length, is the same for all of them.
 */
final class SrtRouter implements StreamRouter {
    private final StreamTable<SrtAcceptor> streams = new StreamTable<>();
    private final SrtHandshake in = new SrtHandshake();

    /** The listeners by what other programs make of their IDs, so that the right one explains a refusal. */
    private final Map<String, SrtAcceptor> byMisreading = new HashMap<>();

    /** The one that answers inductions. It has a key length, if any has. */
    private @Nullable SrtAcceptor greeter;

    /** It stays so once it has had two listeners, so that the caller of one that has closed is told just that. */
    private boolean shared;

    /** Those of its first listener, which all the later ones use too. */
    private @Nullable SrtCookies cookies;

    @Override
    public void add(HandshakeAcceptor acceptor) {
        SrtAcceptor added = (SrtAcceptor) acceptor;
        int keyLength = added.options().keyLength;
        int portsKeyLength = greeter == null ? 0 : greeter.options().keyLength;
        if (keyLength != 0 && portsKeyLength != 0 && keyLength != portsKeyLength) {
            throw new IllegalArgumentException("another stream there has pbkeylen=" + portsKeyLength
                    + ", and SRT announces one key length for a whole port");
        }
        streams.add(added.streamId(), added.options().peerSends, added);
        shared |= streams.size() > 1;
        cookies = Objects.requireNonNullElse(cookies, added.cookies());
        added.useCookies(cookies);
        index(added);
    }

    @Override
    public void remove(HandshakeAcceptor acceptor) {
        streams.remove((SrtAcceptor) acceptor);
        byMisreading.clear();
        greeter = null;
        streams.all().forEach(this::index);
    }

    private void index(SrtAcceptor acceptor) {
        acceptor.misreadStreamIds().forEach(other -> byMisreading.put(other.text(), acceptor));
        if (greeter == null || acceptor.options().keyLength > greeter.options().keyLength) {
            greeter = acceptor;
        }
    }

    @Override
    public HandshakeAcceptor route(DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs) {
        SrtAcceptor chosen = Objects.requireNonNull(greeter);

        if (shared
                && in.read(buffer, offset, length)
                && chosen.cookies().proves(in, peer, nowNs)
                && in.readExtensions(buffer, offset, length)) {
            String id = in.text(SrtHandshake.STREAM_ID);
            // In the access-control syntax, the default mode is "request".
            SrtAcceptor named = streams.find(id, SrtRequest.peerSends(id, !StreamIds.hasKeys(id)));
            chosen = named == null ? byMisreading.getOrDefault(id, chosen) : named;
        }
        chosen.setSharesPort(shared);
        return chosen;
    }
}
