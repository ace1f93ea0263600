package io.evenflow.pacer.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.PayloadSource;
import io.evenflow.Threading;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Socket;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.pacer.socket.EndpointBindings;
import io.evenflow.pacer.socket.SocketBinding;
import io.evenflow.pacer.socket.SocketTarget;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A flow outlives its socket, and flows can share one. */
class MovingFlowsTest {
    private static final InetSocketAddress ANY = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    private static final FlowSettings SETTINGS =
            FlowSettings.defaults().withMaxBitsPerSecond(5_000_000).withPacketLimit(200);

    private final Engine engine = Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER));
    private final List<DatagramChannel> channels = new ArrayList<>();

    // A proxy, so that the listener sees each connection ID at one fixed address, wherever its client has moved to.
    private final Map<Long, DatagramChannel> upstream = new HashMap<>();
    private final Map<Long, SocketAddress> clients = new HashMap<>();
    private final ByteBuffer datagram = ByteBuffer.allocate(2048);
    private DatagramChannel front;
    private InetSocketAddress server;

    @AfterEach
    void close() throws IOException {
        engine.close();
        for (DatagramChannel channel : channels) {
            channel.close();
        }
    }

    private DatagramChannel channel() throws IOException {
        channels.add(DatagramChannel.open(StandardProtocolFamily.INET).bind(ANY));
        channels.getLast().configureBlocking(false);
        return channels.getLast();
    }

    private void runUntil(BooleanSupplier done) throws IOException {
        for (long endNs = System.nanoTime() + 20_000_000_000L; !done.getAsBoolean(); engine.poll()) {
            assertTrue(System.nanoTime() < endNs, "gave up waiting");
            for (SocketAddress from; (from = front.receive(datagram.clear())) != null; ) {
                long id = datagram.flip().getLong(8);
                if (clients.put(id, from) == null) {
                    upstream.put(id, channel());
                }
                upstream.get(id).send(datagram, server);
            }
            for (long id : upstream.keySet()) {
                while (upstream.get(id).receive(datagram.clear()) != null) {
                    front.send(datagram.flip(), clients.get(id));
                }
            }
        }
    }

    @Test
    void twoSendersMoveToOneSocketInMidFlowAndLoseNothing() throws IOException {
        server = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving((buffer, offset, length) -> {}))
                .localAddress();
        front = channel();
        int port = ((InetSocketAddress) front.getLocalAddress()).getPort();
        FlowAddress address = FlowAddress.parse("tfrc://127.0.0.1:" + port);
        AbstractFlow shorter = (AbstractFlow) engine.openSender(address.toString(), SETTINGS, PayloadSource.filler());
        AbstractFlow longer = (AbstractFlow)
                engine.openSender(address.toString(), SETTINGS.withPacketLimit(400), PayloadSource.filler());
        runUntil(() -> shorter.get(Counter.PACKETS_SENT) > 20 && longer.get(Counter.PACKETS_SENT) > 20);
        assertEquals(2, Set.copyOf(clients.values()).size());

        EndpointBindings bindings =
                new EndpointBindings(SocketBinding.toward(new SocketTarget("127.0.0.1", port, Map.of()), true));
        Endpoint shared =
                new Endpoint(address.protocol(), Socket::udp, bindings, SETTINGS, true, shorter.agent.transport());
        shorter.moveTo(shared);
        longer.moveTo(shared);
        runUntil(() -> shorter.state() == Flow.State.CLOSED && longer.state() == Flow.State.CLOSED);

        assertEquals(Set.of(shared.localAddress()), Set.copyOf(clients.values()));
        for (Flow flow : List.of(shorter, longer)) {
            assertEquals(Optional.empty(), flow.failure());
            assertEquals(shared.localAddress(), flow.socket().localAddress());
            assertEquals(
                    flow.settings().packetLimit(),
                    flow.peerStats().orElseThrow().get(Counter.PACKETS_RECEIVED));
            assertEquals(0, flow.get(Counter.DATAGRAMS_IGNORED));
        }
        // The last flow to end has closed the socket.
        DatagramChannel.open().bind(shared.localAddress()).close();
    }
}
