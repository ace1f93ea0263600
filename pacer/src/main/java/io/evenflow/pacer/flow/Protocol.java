package io.evenflow.pacer.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Socket;
import io.evenflow.tfrc.wire.Wire;
import java.net.InetSocketAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the scheme of an address that is dialled or listened on stands for. The defaults are the native wire's. */
interface Protocol {
    /** Returns the wire for a socket, which has no remote address if it listens. */
    Wire wire(InetSocketAddress local, @Nullable InetSocketAddress remote);

    /** Returns the kind of socket that will be bound to a port, or to any for 0. */
    default SocketFactory factory(int port) {
        return SocketFactory.UDP;
    }

    /** Returns the kind of socket for a flow that a listening one has accepted. */
    default SocketFactory beside(Socket listening) {
        return new SocketFactory(listening::sibling, factory(0).alwaysReadsEcn());
    }

    /** Throws if a flow cannot have these settings. */
    default void check(FlowSettings settings) {
        settings.validate();
    }

    /** Returns the options of an address to dial. */
    default List<String> dialOptions() {
        return List.of("bind");
    }

    /** Returns the options of an address to listen on. */
    default List<String> listenOptions() {
        return List.of();
    }
}
