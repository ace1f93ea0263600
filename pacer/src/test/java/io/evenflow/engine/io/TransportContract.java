package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Namespace;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Errno;
import io.evenflow.linux.EventFd;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.process.Affinity;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What every transport must do. Each subclass names one. */
@Timeout(30)
abstract class TransportContract implements SocketHandler {
    final List<String> notices = new ArrayList<>();
    final List<byte[]> received = new ArrayList<>();
    private final List<Integer> ecns = new ArrayList<>();
    private final List<Integer> errors = new ArrayList<>();
    private final ArrayDeque<AutoCloseable> resources = new ArrayDeque<>();
    Transport transport;
    Socket sender;
    Socket receiver;
    GsoSender gsoSender;
    private EventFd wakeUp;
    private int buffers;
    private int drops;
    private int numbered;
    private int[] trafficClasses = {};
    private int perBatch = Integer.MAX_VALUE;

    abstract EngineSettings settings();

    Socket openReceiver(boolean ipv6) {
        return Socket.udp(ipv6);
    }

    /** Returns what stands for a loopback address, for a transport that cannot send to one. */
    String receiverHost(String loopback) {
        return loopback;
    }

    int longestDatagram() {
        return FlowSettings.MAX_DATAGRAM_LENGTH;
    }

    private void assumeGso() {
        assumeTrue(transport.send().segments(), "needs GSO");
    }

    <T extends AutoCloseable> T own(T resource) {
        resources.push(resource);
        return resource;
    }

    void connect(String host, boolean offload) {
        connect(host, host, offload);
    }

    // In the test's own thread, which a ring may be tied to.
    void connect(String host, String called, boolean offload) {
        wakeUp = own(new EventFd());
        try {
            transport = own(Transport.open(settings(), wakeUp, null));
        } catch (EvenflowException e) {
            assumeTrue(false, e.getMessage());
        }
        InetAddress address = InetAddress.ofLiteral(receiverHost(host));
        try {
            receiver = own(openReceiver(address instanceof Inet6Address));
            receiver.bind(new InetSocketAddress(address, 0));
        } catch (SystemException e) {
            assumeTrue(false, "no " + host + " here: " + e.getMessage());
        }
        SocketOptions.requestReceiveBuffer(receiver, 16 << 20);
        SocketOptions.reportDrops(receiver);
        if (offload) {
            SocketOptions.enableGro(receiver);
        }
        sender = own(Socket.udp(called.contains(":")));
        sender.connect(new InetSocketAddress(
                InetAddress.ofLiteral(receiverHost(called)),
                receiver.localAddress().getPort()));
        gsoSender = own(new GsoSender(sender, offload, transport, notices::add));
        transport.receive().add(receiver, this);
        transport.receive().add(sender, this);
    }

    @AfterEach
    void release() throws Exception {
        while (!resources.isEmpty()) {
            resources.pop().close();
        }
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        buffers++;
        drops = inbound.drops();

        int at = 0;
        do {
            byte[] datagram = new byte[Math.min(inbound.segmentBytes(), inbound.length() - at)];
            inbound.buffer().getBytes(inbound.offset() + at, datagram);
            received.add(datagram);
            ecns.add(inbound.ecn());
            at += datagram.length;
        } while (at < inbound.length());
    }

    @Override
    public void onError(int errno, long nowNs) {
        errors.add(errno);
    }

    static byte[] datagram(int number, int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom(number).nextBytes(bytes);
        return bytes;
    }

    /** Sends numbered datagrams of the given lengths, and returns how often the socket was full. */
    int send(int... lengths) {
        int blocks = 0;
        NativeBatch batch =
                own(gsoSender.newBatch(Math.max(1, IntStream.of(lengths).max().orElseThrow()), true));
        for (int next = 0; next < lengths.length; ) {
            while (!gsoSender.mayFill(batch)) {
                Thread.onSpinWait();
            }
            while (next < lengths.length
                    && batch.size()
                            < Math.min(
                                    perBatch,
                                    batch.capacity(IntStream.of(lengths).max().orElseThrow()))) {
                batch.buffer().putBytes(batch.offset(batch.size()), datagram(numbered++, lengths[next]));
                batch.add(lengths[next]);
                if (trafficClasses.length > 0) {
                    batch.setTrafficClass(batch.size() - 1, trafficClasses[next]);
                }
                next++;
            }
            while (batch.size() > 0) {
                int sent = gsoSender.send(batch, batch.size());
                assertTrue(sent > 0 || sent == -Errno.EAGAIN, () -> Errno.text(-sent));
                blocks += sent < Math.min(batch.size(), SendPath.MAX_MESSAGES) ? 1 : 0;
                batch.remove(Math.max(0, sent));
            }
        }
        return blocks;
    }

    void await(BooleanSupplier condition) {
        long deadlineNs = System.nanoTime() + 10_000_000_000L;
        while (!condition.getAsBoolean()) {
            assertTrue(System.nanoTime() < deadlineNs, () -> "gave up after " + received.size() + " datagrams");
            if (transport.receive().poll() == 0) {
                transport.receive().await(1_000_000);
            }
        }
    }

    int assertArrivesIntact(int... lengths) {
        int blocks = send(lengths);
        await(() -> received.size() >= lengths.length);
        assertEquals(lengths.length, received.size());
        for (int i = 0; i < lengths.length; i++) {
            assertArrayEquals(datagram(i, lengths[i]), received.get(i), "datagram " + i);
        }
        return blocks;
    }

    static int[] repeat(int count, int length) {
        return IntStream.generate(() -> length).limit(count).toArray();
    }

    @ParameterizedTest
    @CsvSource({"127.0.0.1, true", "127.0.0.1, false", "::1, true", "::1, false"})
    void carriesMixedLengthsIntactAndInOrder(String host, boolean offload) {
        connect(host, offload);
        assertArrivesIntact(1400, 1400, 700, 1400, 0, 0, 32, 33, 33, 1, Math.min(8972, longestDatagram()), 1400, 1400);
    }

    @ParameterizedTest
    @CsvSource({"32, 300", "64, 300", "511, 260", "1400, 100", "8972, 16", "40000, 3", "65507, 2"})
    void keepsGsoBatchesWithinTheKernelsLimits(int length, int count) {
        connect("127.0.0.1", true);
        assertArrivesIntact(repeat(count, Math.min(length, longestDatagram())));
        assertEquals(transport.send().segments(), gsoSender.gso());
        assertEquals(List.of(), notices);
    }

    @Test
    void splitsAFullGroBufferWithAShortLastSegment() {
        connect("127.0.0.1", true);
        assumeGso();
        int[] lengths = repeat(46, 1400);
        lengths[45] = 1107;
        assertArrivesIntact(lengths);
        assertEquals(1, buffers);
    }

    /** Many GSO buffers leave with their segment length set on the socket, which must not cut what follows. */
    @Test
    void keepsLongerDatagramsWholeAfterManyShortOnes() {
        connect("127.0.0.1", true);
        for (int round = 0; round < 3; round++) {
            send(repeat(1000, 100));
        }
        assertEquals(900, sender.send(new UnsafeBuffer(datagram(0, 900)), 0, 900));
        send(repeat(1000, 100));
        send(1200);
        await(() -> received.size() >= 4002);
        assertEquals(
                Map.of(100, 4000L, 900, 1L, 1200, 1L),
                received.stream().collect(Collectors.groupingBy(bytes -> bytes.length, Collectors.counting())));
    }

    @ParameterizedTest
    @CsvSource({"127.0.0.1, 127.0.0.1", "::1, ::1", "::, 127.0.0.1"})
    void readsEcnFromBuffersThatGroJoined(String bound, String called) {
        connect(bound, called, true);
        assumeGso();
        SocketOptions.reportTrafficClass(receiver);
        for (int ecn : new int[] {2, 3, 1}) {
            SocketOptions.setTrafficClass(sender, 0xB8 | ecn);
            send(repeat(10, 1400));
        }
        await(() -> received.size() == 30);
        assertEquals(
                Stream.of(2, 3, 1)
                        .flatMap(ecn -> Collections.nCopies(10, ecn).stream())
                        .toList(),
                ecns);
        assertEquals(3, buffers);
    }

    @ParameterizedTest
    @CsvSource({"127.0.0.1, true", "127.0.0.1, false", "::1, true", "::1, false"})
    void givesEachDatagramItsOwnEcnCodepoint(String host, boolean offload) {
        connect(host, offload);
        SocketOptions.reportTrafficClass(receiver);
        SocketOptions.setTrafficClass(sender, 3);
        int[] nonces = new SplittableRandom(1).ints(200, 1, 3).toArray();
        trafficClasses = IntStream.of(nonces).map(ecn -> 0xB8 | ecn).toArray();
        assertArrivesIntact(
                IntStream.range(0, 200).map(i -> i % 7 == 6 ? 50 : 100).toArray());
        assertEquals(IntStream.of(nonces).boxed().toList(), ecns);
        assertEquals(gsoSender.gso(), buffers < 200);
    }

    @Test
    void goesOnWithoutGsoWhenASendRefusesIt() {
        connect("127.0.0.1", true);
        assumeGso();
        // SO_NO_CHECK: the kernel takes UDP_SEGMENT on such a socket, and then fails each GSO send with EINVAL.
        assertTrue(sender.trySet(1, 11, 1));
        assertArrivesIntact(repeat(93, 1400));
        assertFalse(gsoSender.gso());
        assertEquals(List.of("a GSO send failed (invalid argument); going on without GSO"), notices);
    }

    @Test
    @Tag("slow")
    void resumesWhenMoreArrivesThanItHasBuffersOrCompletions() {
        connect("127.0.0.1", false);
        assumeTrue(SocketOptions.requestReceiveBuffer(receiver, 2 << 20) >= 2 << 20, "rmem_max is below 2 MiB");
        transport.receive().poll();
        assertArrivesIntact(repeat(1500, 100));
    }

    @Test
    void resumesOnEverySocketAfterTheCompletionQueueOverflows() {
        connect("127.0.0.1", false);
        List<Socket> sockets =
                Stream.generate(() -> own(Socket.udp(false))).limit(600).toList();
        for (Socket socket : sockets) {
            socket.bind(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.1"), 0));
            transport.receive().add(socket, this);
        }
        transport.receive().poll();
        for (int round = 1; round <= 2; round++) {
            for (Socket socket : sockets) {
                sender.connect(socket.localAddress());
                sender.send(new UnsafeBuffer(new byte[8]), 0, 8);
            }
            int expected = round * sockets.size();
            await(() -> received.size() == expected);
        }
        assertEquals(List.of(), errors);
    }

    @Test
    @Tag("slow")
    void keepsOrderAndBytesWhileAQueueHoldsPackets() throws Exception {
        connect("127.0.0.1", false);
        // Loopback frees a packet's buffer at once, unless a queueing discipline holds it.
        Namespace.run(
                "tc qdisc add dev lo root tbf rate 200mbit burst 10k limit 10m",
                TransportContract.class,
                getClass().getName());
    }

    /** The part of the test above that runs in a namespace. */
    public static void main(String[] arguments) throws Exception {
        // A packet that is delayed on one CPU could be passed on another.
        Affinity.pin(Affinity.allowedCpus()[0]);
        for (boolean offload : new boolean[] {false, true}) {
            TransportContract test = named(arguments[0]);
            test.connect("127.0.0.1", offload);
            SocketOptions.requestSendBuffer(test.sender, 20_000);
            assertTrue(test.assertArrivesIntact(repeat(1500, 1400)) > 0, "the socket was never full");
            test.release();
            // With room in the socket, the queue holds many batches at once. None may be written over while it waits.
            test = named(arguments[0]);
            test.connect("127.0.0.1", offload);
            SocketOptions.requestSendBuffer(test.sender, 8 << 20);
            test.perBatch = 3;
            test.assertArrivesIntact(repeat(1500, 1400));
            test.release();
        }
    }

    static TransportContract named(String subclass) throws ReflectiveOperationException {
        return Class.forName(subclass)
                .asSubclass(TransportContract.class)
                .getDeclaredConstructor()
                .newInstance();
    }

    @Test
    @Tag("slow")
    void givesEachRawSocketOnlyThePacketsOfItsPorts() throws Exception {
        connect("::1", false);
        Namespace.run("true", RawSocketCheck.class, getClass().getName());
    }

    @Test
    void servesOneSocketWhileAnotherIsFlooded() {
        connect("127.0.0.1", false);
        receiver.connect(sender.localAddress());
        transport.receive().setPolling(ReceivePath.Polling.BATCHES);
        for (int round = 0; round < 20; round++) {
            send(repeat(100, 10));
            if (round == 5) {
                receiver.send(new UnsafeBuffer(new byte[77]), 0, 77);
            }
            transport.receive().poll();
        }
        assertTrue(received.stream().anyMatch(datagram -> datagram.length == 77));
    }

    @Test
    void losesNothingAsTheWayOfPollingChanges() {
        connect("127.0.0.1", false);
        receiver.connect(sender.localAddress());
        int sent = 0;
        for (ReceivePath.Polling polling : List.of(
                ReceivePath.Polling.BATCHES,
                ReceivePath.Polling.LOW_LATENCY,
                ReceivePath.Polling.BATCHES,
                ReceivePath.Polling.LOW_LATENCY,
                ReceivePath.Polling.WAITING)) {
            transport.receive().setPolling(polling);
            long before =
                    received.stream().filter(datagram -> datagram.length == 77).count();
            for (int round = 0; round < 20; round++) {
                send(repeat(5, 10));
                sent += 5;
                if (round == 10) {
                    receiver.send(new UnsafeBuffer(new byte[77]), 0, 77);
                    sent++;
                }
                transport.receive().poll();
            }
            assertEquals(
                    before + 1,
                    received.stream().filter(datagram -> datagram.length == 77).count(),
                    polling.name());
        }
        int total = sent;
        await(() -> received.size() == total);
    }

    @Test
    void countsTheSocketsOwnDrops() {
        connect("127.0.0.1", false);
        SocketOptions.requestReceiveBuffer(receiver, 4096);
        send(repeat(200, 1000));
        await(() -> received.size() + SocketOptions.drops(receiver) == 200);
        int before = received.size();
        send(10);
        await(() -> received.size() > before);
        assertEquals(200 - before, drops);
        assertTrue(drops > 0);
    }

    @Test
    void reportsAClosedPortAndFreesItAtOnce() {
        connect("127.0.0.1", false);
        transport.receive().poll();
        transport.receive().remove(receiver);
        receiver.close();
        send(100);
        await(() -> !errors.isEmpty());
        assertEquals(List.of(Errno.ECONNREFUSED), errors);
    }

    @Test
    void getsItsBuffersBackAfterFailedSends() {
        connect("127.0.0.1", false);
        NativeBatch tooLong = own(gsoSender.newBatch(65_535, true));
        // More failures than there are slabs or tickets, so that a leak of either would block.
        for (int i = 0; i < 1500; i++) {
            await(() -> gsoSender.mayFill(tooLong));
            tooLong.add(65_535);
            tooLong.add(65_535);
            // A transport may first ask for patience, as AF_XDP does until the next hop is resolved.
            await(() -> gsoSender.send(tooLong, 2) == -Errno.EMSGSIZE);
            tooLong.remove(2);
        }
        assertArrivesIntact(100, 100);
    }

    @Test
    void wakesFromAnHoursSleepOnASignal() {
        connect("127.0.0.1", false);
        AtomicBoolean signalled = new AtomicBoolean();
        Thread.ofPlatform().start(() -> {
            LockSupport.parkNanos(20_000_000);
            signalled.set(true);
            wakeUp.signal();
        });
        transport.receive().await(3_600_000_000_000L);
        assertTrue(signalled.get());
    }
}
