package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.Map;
import java.util.OptionalLong;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Two Evenflow ends that speak DCCP on a virtual path. */
final class DccpPath extends VirtualPath {

    boolean overIp;

    /** Until then, the listener defers every request. */
    long deferUntilNs;

    OptionalLong clientService = OptionalLong.empty();
    OptionalLong serverService = OptionalLong.empty();

    DccpPath(boolean clientSends) {
        super(clientSends);
    }

    @Override
    protected Wire newWire(boolean isClient, RandomGenerator random, HostClock clock) {
        DccpConfig config = new DccpConfig(overIp, isClient ? clientService : serverService, true);
        return new DccpWire(
                new WireContext(random, () -> clock, isClient ? CLIENT : SERVER, isClient ? SERVER : null, Map.of()),
                config);
    }

    @Override
    protected int addressSum() {
        // 0xC000 + 0x0201 + 0xC000 + 0x0202, with the carry added back.
        return 0x8404;
    }

    @Override
    public @Nullable ConnectionRequest offerToAcceptor(byte[] bytes, DirectBuffer from) {
        ConnectionRequest request = super.offerToAcceptor(bytes, from);
        if (request != null && nowNs < deferUntilNs) {
            request.defer();
            return null;
        }
        return request;
    }

    static int typeOf(VirtualPath.Packet packet) {
        return Bytes.type(packet.bytes());
    }
}
