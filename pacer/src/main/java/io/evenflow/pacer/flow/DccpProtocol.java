package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.dccp.DccpWire;
import io.evenflow.tfrc.dccp.packet.ServiceCode;
import io.evenflow.tfrc.wire.Wire;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.OptionalLong;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** DCCP in either encapsulation, on the terms that an address gives. */
final class DccpProtocol implements Protocol {
    static final String IN_UDP = "dccp";
    static final String OVER_IP = "dccp+ip";

    private final RandomGenerator random;
    private final DccpWire.Terms terms;

    DccpProtocol(Address address, RandomGenerator random) {
        this.random = random;
        String peer = address.option("peer").orElse("sends");
        if (!peer.equals("sends") && !peer.equals("receives")) {
            throw new EvenflowException("peer must be sends or receives, not " + peer);
        }
        terms = new DccpWire.Terms(address.scheme().equals(OVER_IP), serviceCode(address), peer.equals("sends"));
    }

    private static OptionalLong serviceCode(Address address) {
        try {
            return address.option("service").stream()
                    .mapToLong(ServiceCode::parse)
                    .findAny();
        } catch (IllegalArgumentException e) {
            throw new EvenflowException(String.valueOf(e.getMessage()), e);
        }
    }

    @Override
    public Wire wire(InetSocketAddress local, @Nullable InetSocketAddress remote) {
        return new DccpWire(random, HostClockReader::read, terms, local, remote);
    }

    /** RFC 4340 §12.1: a peer may send ECN-capable packets unless it is told not to. */
    @Override
    public SocketFactory factory(int port) {
        return new SocketFactory(terms.overIp() ? ipv6 -> openRaw(ipv6, port) : Socket::udp, true);
    }

    private static Socket openRaw(boolean ipv6, int port) {
        try {
            return Socket.dccp(ipv6, port);
        } catch (SystemException e) {
            if (e.errno() == Errno.EPERM) {
                throw new EvenflowException(
                        "DCCP over IP needs a raw socket, and so root or CAP_NET_RAW; DCCP in UDP needs neither", e);
            }
            throw e;
        }
    }

    @Override
    public void check(FlowSettings settings) {
        // A wrong setting throws here as it does on any wire.
        settings.validate();
        try {
            DccpWire.check(settings);
        } catch (IllegalArgumentException e) {
            throw new EvenflowException(String.valueOf(e.getMessage()), e);
        }
    }

    @Override
    public List<String> dialOptions() {
        return List.of("bind", "service");
    }

    @Override
    public List<String> listenOptions() {
        return List.of("service", "peer");
    }
}
