package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;

/** Opens the kind of socket that carries a protocol. */
@FunctionalInterface
public interface SocketFactory {
    /** Opens a socket that is not yet bound. */
    Socket open(boolean ipv6);

    /** Returns the factory for a socket that will be bound to a port, or to any for 0. */
    static SocketFactory of(Protocol protocol, int port) {
        return protocol.has(Ability.UDP) ? Socket::udp : ipv6 -> openRaw(ipv6, port);
    }

    /** Returns whether a receiver needs the ECN bits whatever its settings say, as RFC 4340 §12.1 has it. */
    static boolean alwaysReadsEcn(Protocol protocol) {
        return protocol.has(Ability.FOREIGN_PEERS) && protocol.has(Ability.FEEDBACK);
    }

    private static Socket openRaw(boolean ipv6, int port) {
        try {
            return Socket.dccp(ipv6, port);
        } catch (SystemException e) {
            if (e.errno() == Errno.EPERM) {
                throw new EvenflowException(
                        FailureCause.SYSTEM_ERROR,
                        "DCCP over IP needs a raw socket, and so root or CAP_NET_RAW; DCCP in UDP needs neither",
                        e);
            }
            throw e;
        }
    }
}
