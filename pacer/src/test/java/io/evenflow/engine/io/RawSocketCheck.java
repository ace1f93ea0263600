package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.evenflow.linux.Errno;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The part of {@link TransportContract} that needs raw sockets, and so runs in a namespace. */
final class RawSocketCheck {
    private record Arrival(String socket, InetSocketAddress source, int length, int ecn) {}

    private final List<Arrival> arrivals = new ArrayList<>();
    private final TransportContract rig;
    private final boolean ipv6;
    private final InetAddress here;

    private RawSocketCheck(TransportContract rig, String host) {
        this.rig = rig;
        rig.connect("127.0.0.1", false);
        ipv6 = host.contains(":");
        here = InetAddress.ofLiteral(host);
    }

    public static void main(String[] arguments) throws Exception {
        for (String host : List.of("127.0.0.1", "::1")) {
            TransportContract rig = TransportContract.named(arguments[0]);
            new RawSocketCheck(rig, host).deliversByPortWithoutTheIpHeader();
            rig.release();
        }
    }

    private void deliversByPortWithoutTheIpHeader() {
        Socket listening = watch("listening", Socket.dccp(ipv6, 5001));
        listening.listen();
        assertEquals(
                Errno.EADDRINUSE,
                assertThrows(SystemException.class, () -> Socket.dccp(ipv6, 5001))
                        .errno());
        Socket first = watch("first", Socket.dccp(ipv6, 0));
        Socket second = watch("second", Socket.dccp(ipv6, 0));
        first.connect(new InetSocketAddress(here, 5001));
        second.connect(new InetSocketAddress(here, 5001));
        Socket accepted = watch("accepted", listening.sibling(ipv6));
        accepted.connect(first.localAddress());

        send(second, 5001, 100, 1);
        send(first, 5001, 200, 2);
        send(accepted, first.localAddress().getPort(), 300, 3);
        rig.await(() -> arrivals.size() >= 4);
        rig.transport.receive().poll();
        arrivals.sort(Comparator.comparing(Arrival::length).thenComparing(Arrival::socket));
        assertEquals(
                List.of(
                        new Arrival("listening", second.localAddress(), 100, 1),
                        new Arrival("accepted", first.localAddress(), 200, 2),
                        new Arrival("listening", first.localAddress(), 200, 2),
                        new Arrival("first", new InetSocketAddress(here, 5001), 300, 3)),
                arrivals);
        assertEquals(List.of(), rig.notices);
    }

    private Socket watch(String name, Socket socket) {
        SocketOptions.reportTrafficClass(socket);
        rig.transport.receive().add(rig.own(socket), new SocketHandler() {
            @Override
            public void onReceive(Inbound inbound, long nowNs) {
                arrivals.add(new Arrival(name, inbound.source(), inbound.length(), inbound.ecn()));
            }

            @Override
            public void onError(int errno, long nowNs) {
                throw new AssertionError(name + ": " + Errno.text(errno));
            }
        });
        return socket;
    }

    private void send(Socket from, int port, int length, int ecn) {
        GsoSender gsoSender = rig.own(new GsoSender(from, true, rig.transport, rig.notices::add));
        assertFalse(gsoSender.gso());
        NativeBatch batch = rig.own(gsoSender.newBatch(length, false));
        batch.buffer().putInt(0, from.localAddress().getPort() << 16 | port, ByteOrder.BIG_ENDIAN);
        batch.add(length);
        batch.setTrafficClass(0, ecn);
        assertEquals(1, gsoSender.send(batch, 1));
    }
}
