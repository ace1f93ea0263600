package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.IoMode;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Socket;
import io.evenflow.tfrc.core.plan.TestLimits;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The contract on a veth pair, since AF_XDP has no loopback, and what only this transport must do. */
@Tag("slow")
class XdpTransportTest extends TransportContract {
    private final AtomicInteger arrivals = new AtomicInteger();
    private VethPair pair;

    @BeforeEach
    void joinTwoNamespaces() {
        pair = own(new VethPair());
    }

    @Override
    EngineSettings settings() {
        return EngineSettings.defaults().withIo(IoMode.AF_XDP);
    }

    @Override
    Socket openReceiver(boolean ipv6) {
        return pair.atFarEnd(() -> Socket.udp(ipv6));
    }

    @Override
    String receiverHost(String loopback) {
        return switch (loopback) {
            case "127.0.0.1" -> VethPair.FAR_IPV4;
            case "::1" -> VethPair.FAR_IPV6;
            default -> loopback;
        };
    }

    @Override
    int longestDatagram() {
        return VethPair.MTU - 48;
    }

    /** No queueing discipline can hold these frames. The ring is used many times over instead. */
    @Test
    @Override
    void keepsOrderAndBytesWhileAQueueHoldsPackets() {
        connect("127.0.0.1", false);
        assertArrivesIntact(100);
        pair.shell("tc qdisc add dev eth0 root tbf rate 8bit burst 1 limit 1");
        send(repeat(3000, 1400));
        await(() -> received.size() == 3001);
        IntStream.range(1, 3001).forEach(i -> assertArrayEquals(datagram(i, 1400), received.get(i)));
    }

    @ParameterizedTest
    @ValueSource(strings = {"dccp+ip://" + VethPair.FAR_IPV4, "dccp+ip://[" + VethPair.FAR_IPV6 + "]"})
    void carriesDccpWithNoUdpHeader(String address) throws InterruptedException {
        Engine far = own(pair.atFarEnd(Engine::start));
        own(pair.atFarEnd(() -> far.listen(address, FlowAcceptor.receiving((buffer, offset, length) -> {}))));
        Flow flow = own(Engine.start(settings()))
                .openSender(
                        address,
                        TestLimits.withPacketLimit(FlowSettings.defaults().withMaxBitsPerSecond(10_000_000), 50)
                                .withEcn(true),
                        Filler.SOURCE);
        assertTrue(flow.awaitClosed(Duration.ofSeconds(20)));
        assertEquals(Optional.empty(), flow.failure());
        assertEquals(50, flow.peerStats().orElseThrow().get(Counter.PACKETS_RECEIVED));
        assertEquals(
                List.of(IoMode.AF_XDP, false, false),
                List.of(
                        flow.socket().io(),
                        flow.socket().zeroCopy(),
                        flow.socket().gso()));
    }

    /** Not a test here: the check sends to its own host. {@link #carriesDccpWithNoUdpHeader} covers raw sockets. */
    @Override
    void givesEachRawSocketOnlyThePacketsOfItsPorts() {}

    // AF_XDP has no GSO. Overriding the next three without their annotations leaves them out.

    @Override
    void splitsAFullGroBufferWithAShortLastSegment() {}

    @Override
    void readsEcnFromBuffersThatGroJoined(String bound, String called) {}

    @Override
    void goesOnWithoutGsoWhenASendRefusesIt() {}

    @Test
    void sendsEveryFrameOfOneCallThoughCopyModeTakes32AtATime() {
        connect("127.0.0.1", false);
        assertArrivesIntact(100);
        NativeBatch batch = own(gsoSender.newBatch(100, false));
        IntStream.range(0, SendPath.MAX_MESSAGES).forEach(i -> batch.add(100));
        assertEquals(SendPath.MAX_MESSAGES, gsoSender.send(batch, batch.size()));
        assertFalse(transport.send().flush());
        await(() -> received.size() == 1 + SendPath.MAX_MESSAGES);
    }

    @Test
    void allocatesNothingPerPacket() {
        connect("127.0.0.1", false);
        assertArrivesIntact(100);
        NativeBatch batch = own(gsoSender.newBatch(100, false));
        IntStream.range(0, SendPath.MAX_MESSAGES).forEach(i -> batch.add(100));
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        // Each system call takes a little until C2 has compiled it, and so does each second's look at the route.
        long least = Long.MAX_VALUE;
        for (int window = 0; window < 30 && least > 2_000; window++) {
            long before = threads.getCurrentThreadAllocatedBytes();
            for (int packets = 0; packets < 100_000; ) {
                packets += Math.max(0, gsoSender.send(batch, batch.size()));
            }
            least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
        }
        assertTrue(least <= 2_000, least + " bytes for 100,000 packets");
    }

    @Test
    void reopensAQueueJustAfterAClose() {
        for (int round = 1; round <= 10; round++) {
            connect("127.0.0.1", false);
            send(100);
            int expected = round;
            await(() -> received.size() == expected);
            transport.send().close();
        }
    }

    @Test
    void goesByTheGatewayAndFollowsItsNewAddress() {
        pair.farShell("ip addr add 10.8.0.1/32 dev lo && echo 1 > /proc/sys/net/ipv4/conf/eth0/arp_ignore");
        pair.shell("ip route add 10.8.0.0/24 via " + VethPair.FAR_IPV4);
        connect("10.8.0.1", false);
        assertArrivesIntact(100);

        pair.farShell("ip link set eth0 address 02:00:00:00:00:42");
        pair.shell("ip neigh flush dev eth0");
        await(() -> send(100) >= 0 && received.size() > 1);
    }

    @ParameterizedTest
    @CsvSource({"239.129.2.3, 01005e010203", "ff15::1:203, 333300010203"})
    void sendsToAGroupsEthernetAddress(String group, String mac) throws InterruptedException {
        assertEquals(HexFormat.fromHexDigitsToLong(mac), FrameWriter.multicastMac(InetAddress.ofLiteral(group)));
        String address = "udp://" + (group.contains(":") ? "[" + group + "]" : group) + "?interface=eth0";
        CountDownLatch arrived = new CountDownLatch(5);
        Engine far = own(pair.atFarEnd(Engine::start));
        pair.atFarEnd(() ->
                far.openReceiver(address, FlowSettings.defaults(), (buffer, offset, length) -> arrived.countDown()));
        own(Engine.start(settings()))
                .openSender(address, TestLimits.withPacketLimit(FlowSettings.defaults(), 5), Filler.SOURCE);
        assertTrue(arrived.await(10, TimeUnit.SECONDS));
    }

    @Test
    void namesWhatItCannotSendTo() throws InterruptedException {
        Engine engine = own(Engine.start(settings()));
        pair.shell("ip tuntap add tun0 mode tun && ip addr add 10.7.0.1/24 dev tun0 && ip link set tun0 up");
        Map.of("127.0.0.1", "this host", "10.9.0.1", "this host", "[::1]", "this host", "10.7.0.2", "through tun0")
                .forEach((host, cause) -> {
                    String message = assertThrows(
                                    EvenflowException.class,
                                    () -> engine.openSender("tfrc://" + host, FlowSettings.defaults()))
                            .getMessage();
                    assertTrue(message.contains(cause), message);
                });

        pair.shell("ip link set eth0 mtu 9000");
        assertFails(
                "use 4054 or fewer",
                engine.openSender(
                        "udp://" + VethPair.FAR_IPV4, FlowSettings.defaults().withDatagramLength(8972), Filler.SOURCE));
        Flow connecting = engine.openSender("tfrc://10.9.0.78", FlowSettings.defaults());
        assertFails(
                "next hop, 10.9.0.77 on eth0",
                engine.openSender("udp://10.9.0.77", FlowSettings.defaults(), Filler.SOURCE));
        assertFails("next hop, 10.9.0.78 on eth0", connecting);
    }

    /** Offers one datagram until it, or one before it, arrives. Meanwhile only passing errors are allowed. */
    private void assertRecovers() {
        int before = received.size();
        NativeBatch batch = own(gsoSender.newBatch(100, false));
        batch.add(100);
        await(() -> {
            int sent = gsoSender.send(batch, 1);
            assertTrue(sent == 1 || sent == -Errno.EAGAIN || sent == -Errno.ENETUNREACH, () -> Errno.text(-sent));
            return received.size() > before;
        });
    }

    @Test
    void goesOnAfterItsLinkHasBeenDown() {
        connect("127.0.0.1", false);
        assertArrivesIntact(100);
        pair.shell("ip link set eth0 down");
        NativeBatch batch = own(gsoSender.newBatch(100, false));
        batch.add(100);
        await(() -> gsoSender.send(batch, 1) == -Errno.ENETUNREACH);
        assertFalse(transport.send().flush());
        pair.shell("ip link set eth0 up");
        assertRecovers();
    }

    @Test
    void goesOnThroughABridgeThatIsDeletedAndMadeAgain() {
        String bridge = "ip link add br0 index 77 type bridge && ip link set eth0 master br0"
                + " && ip addr add 10.9.0.1/24 dev br0 && ip link set br0 up";
        assumeTrue(
                pair.shell("ip link add br0 type bridge && ip link del br0 || true")
                        .isEmpty(),
                "needs bridges");
        pair.shell("ip addr flush dev eth0 && " + bridge);
        connect("127.0.0.1", false);
        assertArrivesIntact(100);
        pair.shell("ip link del br0 && " + bridge);
        assertRecovers();
    }

    @Test
    void reachesALinkLocalAddress() {
        String add = "ip addr add fe80::%d/64 dev eth0 nodad && ip -o link show eth0 | cut -d: -f1";
        String near = pair.shell(add.formatted(1)).trim();
        String far = pair.farShell(add.formatted(2)).trim();
        connect("fe80::2%" + far, "fe80::2%" + near, false);
        assertArrivesIntact(100);
    }

    @Test
    void failsAFlowWhoseQueueOnlyReceives() throws InterruptedException {
        pair.shell("ip link add one numtxqueues 1 numrxqueues 2 type veth peer two numtxqueues 2 numrxqueues 2"
                + " && ip addr add 10.6.0.1/24 dev one && ip link set one up && ip link set two up"
                + " && ip neigh add 10.6.0.2 lladdr 02:00:00:00:00:02 dev one");
        FlowSettings few = TestLimits.withPacketLimit(FlowSettings.defaults(), 5);
        Flow first = own(Engine.start(settings())).openSender("udp://10.6.0.2", few, Filler.SOURCE);
        assertTrue(first.awaitClosed(Duration.ofSeconds(10)));
        assertFails(
                "each of its transmit queues",
                own(Engine.start(settings())).openSender("udp://10.6.0.2", few, Filler.SOURCE));
    }

    /** Sends through a bridge, whose port's queue holds AF_XDP's frames as the ring of a slow NIC would. */
    private void slowTheDriver(String rate) {
        assumeTrue(pair.shell("ip link add br0 type bridge || true").isEmpty(), "needs bridges");
        pair.shell("ip addr flush dev eth0 && ip link set eth0 master br0 && ip addr add 10.9.0.1/24 dev br0"
                + " && ip link set br0 up && tc qdisc add dev eth0 root tbf rate " + rate + " burst 4k limit 10m");
    }

    @Test
    void letsTheDriverHoldTheWholeRing() {
        slowTheDriver("10gbit");
        connect("127.0.0.1", false);
        assertArrivesIntact(1400);
        pair.shell("tc qdisc change dev eth0 root tbf rate 800bit burst 4k limit 10m");
        NativeBatch batch = own(gsoSender.newBatch(1400, false));
        batch.add(1400);
        for (int i = 0; i < 1000; i++) {
            gsoSender.send(batch, 1);
        }
        assertFalse(transport.send().flush(), "frames wait for room in the send buffer");
        assertEquals(512 * (14 + 20 + 8 + 1400), transport.send().queuedBytes(sender));
    }

    /** Opens an unresponsive flow to the far end, and waits until its data arrives. */
    private Flow stream(String host, long bitsPerSecond) {
        String address = "tfrc://" + (host.contains(":") ? "[" + host + "]" : host);
        Engine far = own(pair.atFarEnd(Engine::start));
        own(pair.atFarEnd(() ->
                far.listen(address, FlowAcceptor.receiving((buffer, offset, length) -> arrivals.incrementAndGet()))));
        Flow flow = own(Engine.start(settings()))
                .openSender(
                        address,
                        FlowSettings.defaults()
                                .withCongestionControl(CongestionControl.NONE)
                                .withMaxBitsPerSecond(bitsPerSecond),
                        Filler.SOURCE);
        awaitArrivals(flow, 20);
        return flow;
    }

    private void awaitArrivals(Flow flow, int count) {
        int target = arrivals.get() + count;
        awaitWhileAlive(flow, () -> arrivals.get() >= target);
    }

    private static void awaitWhileAlive(Flow flow, BooleanSupplier condition) {
        for (long startNs = System.nanoTime(); !condition.getAsBoolean(); LockSupport.parkNanos(1_000_000)) {
            assertEquals(Optional.empty(), flow.failure());
            assertTrue(System.nanoTime() - startNs < 10_000_000_000L, "gave up");
        }
    }

    @Test
    void parksNoLongQueueInASlowDriver() {
        slowTheDriver("10mbit");
        Flow flow = stream(VethPair.FAR_IPV4, 100_000_000);
        awaitArrivals(flow, 500);
        String queue = pair.shell("tc -s qdisc show dev eth0");
        // 30 ms at 10 Mbit/s is 26 frames. The whole ring would be 590 ms.
        assertTrue(Integer.parseInt(queue.replaceAll("(?s).*backlog \\S+ (\\d+)p.*", "$1")) <= 26, queue);
    }

    @ParameterizedTest
    @CsvSource({
        "10.9.0.2, ip link set eth0 down, ip link set eth0 up",
        "fd09::2, echo 1 > /proc/sys/net/ipv6/conf/eth0/keep_addr_on_down; ip link set eth0 down, ip link set eth0 up",
        "10.9.0.2, ip route del 10.9.0.0/24, ip route add 10.9.0.0/24 dev eth0",
        "fd09::2, ip route del fd09::/64, ip route add fd09::/64 dev eth0",
        "10.9.0.2, ip route add blackhole 10.9.0.2, ip route del 10.9.0.2",
        "10.9.0.2, ip tuntap add tun0 mode tun; ip link set tun0 up; ip route add 10.9.0.2 dev tun0, ip link del tun0"
    })
    void aFlowLivesThroughHalfASecondWithoutItsRoute(String host, String fault, String repair) {
        Flow flow = stream(host, 5_000_000);
        pair.shell(fault + " && sleep 0.5 && " + repair);
        awaitArrivals(flow, 100);
    }

    @ParameterizedTest
    @CsvSource({VethPair.FAR_IPV4 + ", 1252", VethPair.FAR_IPV6 + ", 1232"})
    void aFlowFollowsALowerMtu(String host, int fitting) {
        Flow flow = stream(host, 5_000_000);
        pair.shell("ip link set eth0 mtu 1280");
        pair.farShell("ip link set eth0 mtu 1280");
        awaitWhileAlive(flow, () -> flow.stats().get(Gauge.DATAGRAM_LENGTH) == fitting);
        awaitArrivals(flow, 100);
    }

    @Test
    void goesOnSendingWhileAnotherInterfaceHasNoFreeQueue() {
        pair.shell("ip link add one numtxqueues 1 numrxqueues 1 type veth peer two && ip addr add 10.6.0.1/24 dev one"
                + " && ip link set one up && ip link set two up");
        own(Engine.start(settings())).openSender("tfrc://10.6.0.2", FlowSettings.defaults());
        connect("127.0.0.1", false);
        assertArrivesIntact(100);
        Socket other = own(Socket.udp(false));
        other.connect(new InetSocketAddress(InetAddress.ofLiteral("10.6.0.2"), 9));
        // Its look-up waits 2 s for the queue, and then fails. Made on this thread, it would throw here.
        transport.send().add(other);
        assertEquals(Optional.empty(), transport.send().obstacle(other));
        send(100);
        await(() -> received.size() == 2);
    }

    @Test
    void leavesNoThreadBehind() {
        Set<Thread> before = Thread.getAllStackTraces().keySet();
        Engine engine = own(Engine.start(settings()));
        engine.openSender("tfrc://" + VethPair.FAR_IPV4, FlowSettings.defaults());
        Thread lookups = Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !before.contains(thread) && thread.getName().equals("evenflow-routes"))
                .findAny()
                .orElseThrow();
        engine.close();
        assertFalse(lookups.isAlive());
    }

    private static void assertFails(String cause, Flow flow) throws InterruptedException {
        assertTrue(flow.awaitClosed(Duration.ofSeconds(10)));
        assertTrue(flow.failure().orElseThrow().contains(cause), flow.failure().orElseThrow());
    }
}
