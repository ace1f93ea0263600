package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tfrc.core.plan.TestLimits;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Beyond a thread's first 16 flows, the slow ones to one peer share a socket. */
@Timeout(60)
@Tag("slow")
class SharedSocketTest {
    private static final int OWN = 16;
    private static final int FLOWS = 60;
    private static final int PACKETS = 40;
    private static final int RETRY = 3;
    private static final FlowSettings SLOW =
            TestLimits.withPacketLimit(FlowSettings.defaults().withMaxBitsPerSecond(500_000), PACKETS);

    private final EngineFixture rig = new EngineFixture();

    @BeforeEach
    void needsLargeBuffers() {
        try (Socket probe = Socket.udp(false)) {
            assumeTrue(
                    SocketOptions.requestReceiveBuffer(probe, 4 << 20) >= 4 << 20,
                    "needs root, or net.core.rmem_max of 4 MiB");
        }
    }

    @AfterEach
    void close() {
        rig.close();
    }

    private Listener listen() {
        return rig.listen(rig.engine(IoMode.AUTO), (_, _, _) -> {});
    }

    /** Opens them all at once, without waiting for any handshake. */
    private static List<Flow> openSenders(Engine engine, String address, FlowSettings settings) {
        return IntStream.range(0, FLOWS)
                .mapToObj(_ -> engine.openSender(address, settings, Filler.SOURCE))
                .toList();
    }

    private static long ports(List<Flow> flows) {
        return flows.stream()
                .map(flow -> flow.socket().localAddress())
                .distinct()
                .count();
    }

    private static long total(List<Flow> flows, Counter counter) {
        return flows.stream()
                .mapToLong(flow -> flow.peerStats().orElseThrow().get(counter))
                .sum();
    }

    private static List<Flow> allAccepted(EngineFixture rig) throws InterruptedException {
        List<Flow> accepted = new ArrayList<>();
        while (accepted.size() < FLOWS) {
            accepted.add(rig.accepted());
        }
        return accepted;
    }

    private static void awaitMorePackets(List<Flow> receivers, int more) throws InterruptedException {
        long[] before = receivers.stream()
                .mapToLong(flow -> flow.get(Counter.PACKETS_RECEIVED))
                .toArray();
        EngineFixture.await(() -> IntStream.range(0, before.length)
                .allMatch(i -> receivers.get(i).get(Counter.PACKETS_RECEIVED) > before[i] + more));
    }

    private static void awaitAccountedFor(List<Flow> senders) throws InterruptedException {
        for (Flow flow : senders) {
            EngineFixture.awaitSuccess(flow);
            FlowStats received = flow.peerStats().orElseThrow();
            if (TestLimits.packetLimit(flow.settings()) > 0) {
                assertEquals(TestLimits.packetLimit(flow.settings()), flow.get(Counter.PACKETS_SENT));
            }
            assertEquals(
                    flow.get(Counter.PACKETS_SENT),
                    received.get(Counter.PACKETS_RECEIVED) + received.get(Counter.PACKETS_LOST));
        }
    }

    @ParameterizedTest
    @CsvSource({"IO_URING,false", "IO_URING,true", "SENDMMSG,false"})
    void carriesEveryFlowWholeAndClosesAfterTheLast(IoMode io, boolean zeroCopy) throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withIo(io).withZeroCopy(zeroCopy));
        List<Flow> flows = openSenders(engine, EngineFixture.address(listen()), SLOW);
        awaitAccountedFor(flows);
        assertEquals(OWN + 1, ports(flows));
        assertEquals(0, total(flows, Counter.PACKETS_LOST));
        DatagramChannel.open().bind(flows.getLast().socket().localAddress()).close();
    }

    @Test
    void givesEachReceiverOnlyItsOwnSendersBytes() throws Exception {
        AtomicInteger strangers = new AtomicInteger();
        Listener listener = rig.engine(IoMode.AUTO).listen("tfrc://127.0.0.1:0", request -> {
            byte mark = Byte.parseByte(request.settings().streamId());
            // Each writes one byte, at a place of its own, and must find all the others 0.
            request.send(request.settings(), (buffer, offset, maxLength) -> {
                buffer.putByte(offset + mark, mark);
                return FLOWS + 1;
            });
        });
        Engine engine = rig.engine(IoMode.AUTO);
        List<Flow> flows = IntStream.rangeClosed(1, FLOWS)
                .mapToObj(mark -> engine.openReceiver(
                        EngineFixture.address(listener),
                        SLOW.withStreamId("" + mark),
                        (buffer, offset, length) -> strangers.addAndGet((int) IntStream.range(0, length)
                                .filter(i -> buffer.getByte(offset + i) != (i == mark ? mark : 0))
                                .count())))
                .toList();
        for (Flow flow : flows) {
            EngineFixture.awaitSuccess(flow);
            assertEquals(PACKETS, flow.get(Counter.PACKETS_RECEIVED));
        }
        assertEquals(0, strangers.get());
        assertTrue(ports(flows) < FLOWS);
    }

    @Test
    void leavesOutFastFlowsMarkedFlowsAndAnEngineThatIsToldTo() throws Exception {
        String address = EngineFixture.address(listen());
        FlowSettings endless = TestLimits.withPacketLimit(SLOW, 0);
        for (FlowSettings settings : List.of(
                endless.withMaxBitsPerSecond(10_000_001),
                endless.withDscp(46),
                endless.withEcn(true),
                endless.withSocketBufferBytes(1 << 20))) {
            Engine engine = rig.engine(IoMode.AUTO);
            assertEquals(
                    FLOWS,
                    ports(IntStream.range(0, FLOWS)
                            .<Flow>mapToObj(_ -> engine.openSender(address, settings))
                            .toList()));
        }
        assertEquals(
                FLOWS,
                ports(openSenders(rig.engine(EngineSettings.defaults().withSocketSharing(false)), address, endless)));
    }

    @Test
    void thinsFeedbackUnlessItsIntervalWasChosen() throws Exception {
        Engine engine = rig.engine(IoMode.AUTO);
        String address = EngineFixture.address(listen());
        FlowSettings endless = TestLimits.withPacketLimit(SLOW, 0);
        List<Flow> flows = openSenders(engine, address, endless);
        assertEquals(Duration.ofMillis(1), flows.getFirst().settings().tfrc().minFeedbackInterval());
        // 16 gaps of 1400 bytes at 500 kbit/s.
        assertEquals(
                Duration.ofNanos(358_400_000), flows.getLast().settings().tfrc().minFeedbackInterval());
        TfrcSettings chosen = TfrcSettings.defaults().withMinFeedbackInterval(Duration.ofMillis(2));
        assertEquals(
                chosen,
                engine.openSender(address, endless.withTfrc(chosen)).settings().tfrc());
    }

    @Test
    void oneOfferToEachFlowAtOnceMakesNoneWait() throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        String address = EngineFixture.address(listen());
        List<Sender> senders = IntStream.range(0, 3 * FLOWS)
                .mapToObj(_ -> engine.openSender(address, TestLimits.withPacketLimit(SLOW, 1)))
                .toList();
        for (Sender sender : senders) {
            sender.awaitOpen();
        }
        senders.forEach(sender -> sender.offer(new byte[1200]));
        awaitAccountedFor(List.copyOf(senders));
        assertEquals(
                0,
                senders.stream()
                        .mapToLong(sender -> sender.get(Counter.SEND_BLOCKS))
                        .sum());
    }

    @Test
    void fallsBackToOwnSocketsForAPeerThatCannotShare() throws Exception {
        try (NatProxy nat = new NatProxy(listen())) {
            // The RETRY of a host with small socket buffers lacks the flag.
            nat.filter = packet -> packet.get(1) != RETRY
                    || packet.put(3, (byte) (packet.get(3) & ~0x80)).hasRemaining();
            List<Flow> flows = openSenders(rig.engine(IoMode.AUTO), nat.address(), SLOW);
            awaitAccountedFor(flows);
            assertEquals(FLOWS, ports(flows));
        }
    }

    @Test
    void countsExactlyWhatALossyPathDrops() throws Exception {
        try (NatProxy nat = new NatProxy(listen())) {
            SplittableRandom random = new SplittableRandom(1);
            AtomicInteger dataDropped = new AtomicInteger();
            nat.filter = packet -> {
                boolean passes = random.nextInt(20) > 0;
                dataDropped.addAndGet(!passes && packet.get(1) == 0 ? 1 : 0);
                return passes;
            };
            List<Flow> flows = openSenders(rig.engine(IoMode.AUTO), nat.address(), SLOW);
            awaitAccountedFor(flows);
            assertTrue(dataDropped.get() > 0);
            assertEquals(dataDropped.get(), total(flows, Counter.PACKETS_LOST));
        }
    }

    /** With two threads at the server, half of the flows with sockets of their own are not on the listener's. */
    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void everyFlowFollowsItsClientToANewPort(int threads) throws Exception {
        List<Integer> cpus =
                Arrays.stream(Affinity.allowedCpus()).boxed().limit(threads).toList();
        assumeTrue(cpus.size() == threads, "needs two CPUs");
        Listener listener = rig.listen(rig.engine(EngineSettings.defaults().withCpus(cpus)), (_, _, _) -> {});
        try (NatProxy nat = new NatProxy(listener)) {
            List<Flow> flows = openSenders(rig.engine(IoMode.AUTO), nat.address(), TestLimits.withPacketLimit(SLOW, 0));
            List<Flow> accepted = allAccepted(rig);
            EngineFixture.await(() -> accepted.stream().allMatch(flow -> flow.get(Counter.PACKETS_RECEIVED) > 2));
            List<InetSocketAddress> before =
                    accepted.stream().map(flow -> flow.socket().remoteAddress()).toList();
            nat.forgetClients();
            EngineFixture.await(() -> IntStream.range(0, FLOWS)
                    .noneMatch(i -> accepted.get(i).socket().remoteAddress().equals(before.get(i))));
            awaitMorePackets(accepted, 2);
            assertEquals(
                    OWN + 1,
                    accepted.stream()
                            .map(flow -> flow.socket().remoteAddress())
                            .distinct()
                            .count());
            flows.forEach(Flow::finish);
            for (Flow flow : flows) {
                EngineFixture.awaitSuccess(flow);
            }
        }
    }

    @Test
    void survivesAPathThatNarrowsFlapsAndSlows() throws Exception {
        Namespace.run("tc qdisc add dev lo root tbf rate 1gbit burst 100k latency 50ms", ChangingPath.class);
    }

    @Test
    void findsTheMtuOfAHopThatDropsLongPacketsInSilence() throws Exception {
        // The rule sees a GSO buffer as one packet, as a router in the same host does.
        Namespace.run(
                "nft add table ip t && nft add chain ip t c { type filter hook input priority 0 \\; }"
                        + " && nft add rule ip t c udp length gt 1308 drop",
                BlackHole.class);
    }

    static final class BlackHole {
        private BlackHole() {}

        public static void main(String[] args) throws Exception {
            try (EngineFixture rig = new EngineFixture()) {
                Listener listener = rig.listen(rig.engine(IoMode.AUTO), (_, _, _) -> {});
                Engine engine = rig.engine(IoMode.AUTO);
                List<Sender> senders = new ArrayList<>();
                while (senders.size() < OWN + 2) {
                    senders.add(engine.openSender(EngineFixture.address(listener), SLOW));
                    senders.getLast().awaitOpen();
                }
                EngineFixture.await(() -> senders.stream().allMatch(flow -> flow.get(Gauge.DATAGRAM_LENGTH) == 1300));
            }
        }
    }

    /** Runs in a namespace of its own, whose loopback it changes under the flows. */
    static final class ChangingPath {
        private ChangingPath() {}

        public static void main(String[] args) throws Exception {
            try (EngineFixture rig = new EngineFixture()) {
                Listener listener = rig.listen(rig.engine(IoMode.AUTO), (_, _, _) -> {});
                List<Flow> flows = openSenders(
                        rig.engine(IoMode.AUTO), EngineFixture.address(listener), TestLimits.withPacketLimit(SLOW, 0));
                EngineFixture.await(() -> flows.stream().allMatch(flow -> flow.get(Counter.PACKETS_SENT) > 10));
                run("ip link set lo mtu 1300");
                // Less the headers of IPv4 and UDP.
                EngineFixture.await(() -> flows.stream().allMatch(flow -> flow.get(Gauge.DATAGRAM_LENGTH) == 1272));
                run("ip link set lo down && sleep 0.3 && ip link set lo up");
                run("tc qdisc replace dev lo root tbf rate 20mbit burst 100k latency 50ms");
                awaitMorePackets(allAccepted(rig), 20);
                flows.forEach(Flow::finish);
                awaitAccountedFor(flows);
            }
        }

        private static void run(String command) throws Exception {
            assertEquals(
                    0,
                    new ProcessBuilder("sh", "-c", command).inheritIO().start().waitFor());
        }
    }
}
