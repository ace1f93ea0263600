package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.abort;

import io.evenflow.EngineSettings;
import io.evenflow.IoMode;
import io.evenflow.linux.EventFd;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.ReceiveQueue;
import io.evenflow.linux.xdp.XdpQueue;
import io.evenflow.linux.xdp.XdpSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Receives through AF_XDP on a veth pair. The far kernel's own UDP sends, so it makes every header. */
@Tag("slow")
@Timeout(30)
class XdpReceiveTest implements SocketHandler {
    private static final String NEAR = "10.9.0.1";

    private record Datagram(byte[] bytes, boolean byXdp, int dscp, int ecn, int overflows) {}

    private final ArrayDeque<AutoCloseable> resources = new ArrayDeque<>();
    private final List<String> notices = new CopyOnWriteArrayList<>();
    private final List<Datagram> received = new ArrayList<>();
    private VethPair pair;
    private Transport transport;
    private Socket sender;
    private Socket receiver;
    private Supplier<Optional<XdpQueue>> queue;

    @BeforeEach
    void joinTwoNamespaces() {
        pair = own(new VethPair());
        try {
            XdpSocket.probe();
        } catch (SystemException e) {
            abort("needs AF_XDP: " + e.getMessage());
        }
        pair.shell("ip link set eth0 mtu 1500");
        pair.farShell("ip link set eth0 mtu 1500");
        transport = openTransport();
    }

    private Transport openTransport() {
        EngineSettings settings =
                EngineSettings.defaults().withIo(IoMode.AF_XDP).withNoticeHandler(notices::add);
        return own(Transport.open(settings, own(new EventFd()), null));
    }

    private <T extends AutoCloseable> T own(T resource) {
        resources.push(resource);
        return resource;
    }

    @AfterEach
    void release() throws Exception {
        while (!resources.isEmpty()) {
            resources.pop().close();
        }
    }

    private void connect(String near, String far) {
        boolean ipv6 = near.contains(":");
        receiver = own(Socket.udp(ipv6));
        receiver.bind(new InetSocketAddress(InetAddress.ofLiteral(near), 0));
        sender = own(pair.atFarEnd(() -> Socket.udp(ipv6)));
        sender.bind(new InetSocketAddress(InetAddress.ofLiteral(far), 0));
        sender.connect(receiver.localAddress());
        receiver.connect(sender.localAddress());
        queue = transport.receive().expect(receiver);
        await(() -> transport.receive().isReady(receiver));
        transport.receive().add(receiver, this);
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        take(inbound, false, 0);
    }

    @Override
    public void onFrames(Inbound inbound, QueueLoad ring, long nowNs) {
        assertTrue(inbound.monotonicTimeNs() != 0 && inbound.monotonicTimeNs() <= nowNs);
        take(inbound, true, ring.overflows());
    }

    private void take(Inbound inbound, boolean byXdp, int overflows) {
        byte[] bytes = new byte[inbound.length()];
        inbound.buffer().getBytes(inbound.offset(), bytes);
        received.add(new Datagram(bytes, byXdp, inbound.dscp(), inbound.ecn(), overflows));
    }

    private void send(int number, int length) {
        assertEquals(length, sender.send(new UnsafeBuffer(TransportContract.datagram(number, length)), 0, length));
    }

    private void await(BooleanSupplier condition) {
        for (long startNs = System.nanoTime(); !condition.getAsBoolean(); ) {
            assertTrue(System.nanoTime() - startNs < 10_000_000_000L, "gave up, with " + notices);
            transport.receive().poll();
        }
    }

    /** Sends one datagram, waits for it, and returns whether it came through AF_XDP. */
    private boolean arrivesByXdp(int length) {
        int number = received.size();
        send(number, length);
        await(() -> received.size() > number);
        assertArrayEquals(
                TransportContract.datagram(number, length), received.get(number).bytes());
        return received.get(number).byXdp();
    }

    private boolean hasProgram() {
        return pair.shell("ip link show eth0").contains("xdp");
    }

    /** With the offload on, veth's sender leaves each checksum unfinished. */
    @ParameterizedTest
    @CsvSource({"10.9.0.1, 10.9.0.2, on", "10.9.0.1, 10.9.0.2, off", "fd09::1, fd09::2, on", "fd09::1, fd09::2, off"})
    void deliversEachLengthWithItsTrafficClass(String near, String far, String checksumOffload) {
        pair.farShell("ethtool -K eth0 tx " + checksumOffload);
        connect(near, far);
        SocketOptions.setTrafficClass(sender, 46 << 2 | 1);
        IntStream.of(0, 1, 2, 17, 18, 63, 64, 65, 1201, 1452).forEach(length -> assertTrue(arrivesByXdp(length)));
        received.forEach(each -> assertEquals(List.of(46, 1), List.of(each.dscp(), each.ecn())));
        assertEquals(List.of(), notices);
    }

    @ParameterizedTest
    @CsvSource({"10.9.0.1, 10.9.0.2", "fd09::1, fd09::2"})
    void leavesFragmentsToTheKernel(String near, String far) {
        connect(near, far);
        assertFalse(arrivesByXdp(3000));
        assertTrue(arrivesByXdp(1400));
    }

    @Test
    void leavesAnotherPeersDatagramsToTheKernel() {
        connect(NEAR, VethPair.FAR_IPV4);
        Socket other = own(Socket.udp(false));
        other.bind(new InetSocketAddress(InetAddress.ofLiteral(NEAR), 0));
        transport.receive().add(other, this);
        sender.connect(other.localAddress());
        assertFalse(arrivesByXdp(100));
    }

    @Test
    void wakesForAFrame() throws InterruptedException {
        connect(NEAR, VethPair.FAR_IPV4);
        assertTrue(arrivesByXdp(100));
        for (int round = 2; round <= 3; round++) {
            Thread later = Thread.ofPlatform().start(() -> {
                pair.shell("sleep 0.1");
                send(0, 100);
            });
            while (received.size() < round) {
                // Longer than the test may take.
                transport.receive().await(60_000_000_000L);
                transport.receive().poll();
            }
            later.join();
        }
        assertTrue(received.getLast().byXdp());
    }

    @Test
    void saysWhereTheRingOverflowed() {
        connect(NEAR, VethPair.FAR_IPV4);
        assertTrue(arrivesByXdp(100));
        int capacity = queue.get().orElseThrow().receive().capacity();
        received.clear();
        IntStream.range(0, capacity + 50).forEach(i -> send(i, 100));
        await(() -> received.size() == capacity);
        assertEquals(0, received.getLast().overflows());
        assertTrue(arrivesByXdp(100));
        assertEquals(1, received.getLast().overflows());
    }

    /** A zero-copy driver would have no frames left for the host's other traffic. */
    @Test
    void givesTheFramesBackWhenTheLastFlowLeaves() {
        connect(NEAR, VethPair.FAR_IPV4);
        assertTrue(arrivesByXdp(100));
        ReceiveQueue ring = queue.get().orElseThrow().receive();
        IntStream.range(0, 100).forEach(i -> send(i, 100));
        assertEquals(100, ring.waiting());
        transport.receive().remove(receiver);
        assertEquals(0, ring.waiting());
    }

    @Test
    void keepsRedirectingASocketWhenAnOlderOneWithItsAddressesGoes() {
        connect(NEAR, VethPair.FAR_IPV4);
        SocketOptions.sharePort(receiver);
        Socket newer = own(Socket.udp(false));
        SocketOptions.sharePort(newer);
        newer.bind(receiver.localAddress());
        newer.connect(sender.localAddress());
        transport.receive().expect(newer);
        transport.receive().check(newer);
        List<Integer> lengths = new ArrayList<>();
        transport
                .receive()
                .add(newer, (inbound, _) -> lengths.add(inbound.monotonicTimeNs() == 0 ? -1 : inbound.length()));
        transport.receive().remove(receiver);
        receiver.close();
        send(0, 100);
        await(() -> !lengths.isEmpty());
        assertEquals(List.of(100), lengths);
    }

    /** veth hands a packet to the queue with the number of the one that sent it, which it picks by the flow's hash. */
    @Test
    void followsEachFlowToItsQueueAndLosesNothingOnTheWay() {
        pair.shell("ip link del eth0");
        pair.shell("ip link add eth0 numrxqueues 4 numtxqueues 4 type veth peer eth0 numrxqueues 4 numtxqueues 4 netns "
                + pair.farNamespace() + " && ip addr add 10.9.0.1/24 dev eth0 && ip link set eth0 up");
        pair.farShell("ip addr add 10.9.0.2/24 dev eth0 && ip link set eth0 up && ip link show eth0");
        List<Integer> queues = new ArrayList<>();
        // The chance that all of them hash to the first queue is one in 2^48.
        for (int flow = 0; flow < 24; flow++) {
            connect(NEAR, VethPair.FAR_IPV4);
            await(() -> arrivesByXdp(100));
            queues.add(queue.get().orElseThrow().id());
        }
        assertTrue(queues.stream().anyMatch(id -> id > 0), queues.toString());
    }

    @Test
    void sharesTheProgramBetweenEnginesAndRemovesItWithTheLast() {
        pair.shell("ethtool -L eth0 rx 2 tx 2");
        connect(NEAR, VethPair.FAR_IPV4);
        Transport first = transport;
        transport = openTransport();
        connect(NEAR, VethPair.FAR_IPV4);
        assertEquals(1, queue.get().orElseThrow().id());
        close(first);
        assertTrue(hasProgram());
        close(transport);
        assertFalse(hasProgram());
    }

    private void close(Transport open) {
        resources.remove(open);
        open.close();
    }

    @Test
    void saysWhyAndUsesTheSocketAboveABridge() {
        pair.shell("ip addr flush dev eth0 && ip link add br0 type bridge && ip link set eth0 master br0"
                + " && ip addr add 10.9.0.1/24 dev br0 && ip link set br0 up");
        connect(NEAR, VethPair.FAR_IPV4);
        assertFalse(arrivesByXdp(100));
        assertEquals(Optional.empty(), queue.get());
        assertTrue(notices.getFirst().contains("br0: it is a bridge interface"), notices.toString());
    }

    @Test
    void saysWhyAndUsesTheSocketIfTheDriverRefusesTheProgram() {
        pair.shell("ip link set eth0 mtu 9000");
        pair.farShell("ip link set eth0 mtu 9000");
        connect(NEAR, VethPair.FAR_IPV4);
        assertFalse(arrivesByXdp(8000));
        assertFalse(hasProgram());
        assertTrue(notices.getFirst().contains("MTU"), notices.toString());
    }
}
