package io.evenflow.tfrc.testing;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.StreamRouter;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;

/** A port that a path's listener shares with another, for the fuzzers. */
public final class SharedPort {
    private SharedPort() {}

    /** Has a datagram routed. No content may make that throw. */
    public static void route(ProtocolEntry protocol, VirtualPath path, byte[] bytes) {
        HandshakeAcceptor first = Objects.requireNonNull(path.acceptor);
        WireContext other = new WireContext(
                new SplittableRandom(1),
                () -> new HostClock(0, 0),
                new InetSocketAddress(0),
                null,
                Map.of("streamid", "other"));
        Wire wire = protocol.factory().apply(other);
        StreamRouter router = Objects.requireNonNull(wire.newRouter());
        router.add(first);
        router.add(wire.listen((_, _, _) -> {}, new Measurements(), FlowSettings.defaults()));
        Objects.requireNonNull(
                router.route(new UnsafeBuffer(bytes), 0, bytes.length, VirtualPath.ADDRESS, path.listener.now()));
    }
}
