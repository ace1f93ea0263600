package io.evenflow.tools.tester.iperf3;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Listener;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.host.Shortage;
import io.evenflow.engine.notice.RefusalLog;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.common.CpuReservation;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.tester.iperf3.control.ControlConnection;
import io.evenflow.tools.tester.iperf3.output.IperfOutput;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/** The end that listens for iperf3's clients, and serves many of them at once. */
public final class IperfServer {
    /** The most connections that hold no streams, and the most of those from one host. */
    private static final int MAX_WAITING = 512;

    private static final int MAX_WAITING_PER_HOST = 128;
    private static final Duration NOTICE_POLL = Duration.ofMillis(500);
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);
    private static final String RULE = "-".repeat(59);

    private final ServedTest.ServerParts parts;
    private final Duration idleTimeout;
    private final ExecutorService threads = Executors.newThreadPerTaskExecutor(
            Thread.ofPlatform().name("evenflow-iperf3").daemon().factory());
    private final Set<ServedTest> connections = new HashSet<>();
    private final Queue<ServedTest> finished = new ConcurrentLinkedQueue<>();
    private int port;

    /**
     * Makes a server for the calling thread to run.
     *
     * @param oneOff whether to stop after one test
     * @param idleTimeout how long such a server waits for it, or zero for no limit
     */
    public IperfServer(
            IperfSettings settings, IperfOutput output, AdmissionPolicy policy, boolean oneOff, Duration idleTimeout) {
        IperfAdmission admission = new IperfAdmission(policy, settings.engine().cpus(), oneOff);
        parts = new ServedTest.ServerParts(
                settings,
                output,
                admission,
                new StreamAcceptor(),
                new RefusalLog(output::error),
                new CountDownLatch(1),
                oneOff);
        this.idleTimeout = idleTimeout;
    }

    /**
     * Serves until its one test is over or the thread is interrupted. Returns false if it could not listen, or if that
     * one test failed.
     */
    public boolean run(Runnable onListening) {
        IperfSettings settings = parts.settings();
        try (Selector selector = Selector.open();
                ControlListener socket = listen(selector)) {
            AddressResolver addresses = IperfSettings.ADDRESSES.on(DeviceChoice.of(settings.device(), settings.bind()));
            try (Engine engine = Engine.start(settings.engine());
                    Listener _ =
                            engine.listen(addresses.local(settings.bind(), port, settings.family()), parts.streams());
                    CpuReservation reservation = new CpuReservation(settings.engine());
                    WarmUp warmUp = WarmUp.forServer(
                            settings.engine().withIo(engine.io()),
                            IperfSettings.WIRE,
                            settings.flow(),
                            parts.output().console())) {
                parts.output().console().beginServing(parts.output().isText());
                parts.output().logEvent("listening on port " + port);
                announce();
                onListening.run();
                return serve(socket, selector, warmUp, reservation);
            }
        } catch (IOException e) {
            parts.output().failure("unable to start listener for connections: " + Shortage.messageOf(e));
        } catch (EvenflowException e) {
            parts.output().failure(String.valueOf(e.getMessage()));
        } catch (InterruptedException e) {
            parts.output().failure("interrupt - the server has terminated");
        }
        return false;
    }

    /** Clients can connect from here on, and wait until the rest is ready. */
    private ControlListener listen(Selector selector) throws IOException, InterruptedException {
        IperfSettings settings = parts.settings();
        NetworkDevice device = DeviceChoice.of(settings.device(), settings.bind());
        InetAddress host = settings.localHost(device);
        InetAddress every = settings.family() == AddressFamily.IPV4 ? InetAddress.ofLiteral("0.0.0.0") : null;
        ControlListener socket = new ControlListener(
                new InetSocketAddress(host == null ? every : host, settings.port()), device, MAX_WAITING, selector);
        port = socket.port();
        return socket;
    }

    private void announce() {
        parts.output()
                .status(List.of(
                        RULE,
                        "Server listening on " + port + " (test #"
                                + (parts.admission().testsBegun() + 1) + ")",
                        RULE));
    }

    private boolean serve(ControlListener socket, Selector selector, WarmUp warmUp, CpuReservation reservation)
            throws IOException {
        long beganNs = System.nanoTime();
        try {
            while (!Thread.interrupted()) {
                socket.followDevice(parts.output()::error);
                acceptAll(socket, selector);
                for (ServedTest test = finished.poll(); test != null; test = finished.poll()) {
                    connections.remove(test);
                    if (test.isTest() && parts.oneOff()) {
                        return test.succeeded();
                    } else if (test.isTest() && connections.stream().noneMatch(ServedTest::isTest)) {
                        announce();
                    }
                }
                boolean awaitsOneTest = parts.oneOff() && !idleTimeout.isZero() && connections.isEmpty();
                if (awaitsOneTest && System.nanoTime() - beganNs > idleTimeout.toNanos()) {
                    return true;
                }
                pause(selector, warmUp, reservation);
            }
        } catch (InterruptedException e) {
            // The warm-up met the interrupt.
        } finally {
            stop();
            parts.refusals().flush();
        }
        return true;
    }

    /** Warms up while no test runs, and otherwise waits for something to happen. */
    private void pause(Selector selector, WarmUp warmUp, CpuReservation reservation)
            throws IOException, InterruptedException {
        if (!warmUp.isDone() && parts.admission().isIdle()) {
            warmUp.runRound();
            parts.output().console().clearProgress();
        } else {
            reservation.hold();
            selector.select(_ -> {}, NOTICE_POLL.toMillis());
        }
        if (warmUp.isDone()) {
            parts.warmedUp().countDown();
        }
        parts.output().console().printNotices();
        parts.refusals().poll(System.nanoTime());
    }

    private void acceptAll(ControlListener socket, Selector selector) throws InterruptedException {
        try {
            for (int i = 0; i < MAX_WAITING; i++) {
                SocketChannel client = socket.accept();
                if (client == null) {
                    return;
                }
                start(client, selector);
            }
        } catch (IOException e) {
            // The process may be out of descriptors until a test ends.
            parts.output().error("unable to accept a connection: " + Shortage.messageOf(e));
            Thread.sleep(NOTICE_POLL);
        }
    }

    private Optional<String> refusal(InetAddress host) {
        List<ServedTest> waiting =
                connections.stream().filter(test -> !test.hasStreams()).toList();
        if (!parts.settings().family().includes(host)) {
            return Optional.of("this server takes only " + parts.settings().family());
        } else if (waiting.size() >= MAX_WAITING) {
            return Optional.of(MAX_WAITING + " connections are waiting already");
        }
        return waiting.stream().filter(test -> test.host().equals(host)).count() >= MAX_WAITING_PER_HOST
                ? Optional.of(MAX_WAITING_PER_HOST + " connections of that host are waiting already")
                : Optional.empty();
    }

    private void start(SocketChannel client, Selector selector) throws IOException {
        InetSocketAddress peer = (InetSocketAddress) client.socket().getRemoteSocketAddress();
        Optional<String> refusal = refusal(peer.getAddress());
        if (refusal.isPresent()) {
            turnAway(client, peer, refusal.get());
            return;
        }
        ControlConnection control = new ControlConnection(client, "client");
        ServedTest test = new ServedTest(parts, control);
        try {
            threads.execute(() -> {
                try {
                    test.run();
                } finally {
                    finished.add(test);
                    selector.wakeup();
                }
            });
            connections.add(test);
        } catch (OutOfMemoryError e) {
            // The process may have no more threads until a test ends.
            turnAway(client, peer, Shortage.behind(e).orElseGet(e::toString));
            control.close();
        }
    }

    private void turnAway(SocketChannel client, InetSocketAddress peer, String reason) {
        ControlConnection.turnAway(client);
        parts.refusals().add("refused " + HumanFormat.address(peer) + ": " + reason, System.nanoTime());
    }

    private void stop() {
        threads.shutdownNow();
        try {
            threads.awaitTermination(STOP_TIMEOUT.toNanos(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
