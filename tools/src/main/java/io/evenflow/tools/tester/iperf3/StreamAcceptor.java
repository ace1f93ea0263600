package io.evenflow.tools.tester.iperf3;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.engine.host.Shortage;
import io.evenflow.linux.SystemException;
import io.evenflow.tools.tester.iperf3.control.ControlConnection;
import io.evenflow.tools.tester.iperf3.control.ControlState;
import io.evenflow.tools.tester.iperf3.control.ServerError;
import io.evenflow.tools.tester.iperf3.control.TestFailure;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Gives each request for a stream to the test that its host is setting up. A request names no test, so the clients of
 * one host set up their streams in turn. One from any other host is ignored, so data goes only to a host that holds a
 * control connection.
 */
final class StreamAcceptor implements FlowAcceptor {
    /** How long a client may take over each stream. */
    private static final Duration STREAM_TIMEOUT = Duration.ofSeconds(5);

    /** How long a client waits for the others of its host. */
    private static final Duration TURN_TIMEOUT = Duration.ofSeconds(20);

    private static final long TURN_POLL_NS = 2_000_000;

    /** A test that is opening its streams. It gets a failure if this end could not open one. */
    private record Setup(IperfFlows flows, ControlConnection control, AtomicReference<String> failure) {}

    /** It is bounded by the number of tests. */
    private final Map<InetAddress, Setup> byHost = new ConcurrentHashMap<>();

    @Override
    public void onRequest(FlowRequest request) {
        Setup setup = byHost.get(request.remoteAddress().getAddress());
        if (setup == null) {
            return;
        }
        try {
            setup.flows().accept(request);
        } catch (EvenflowException | SystemException e) {
            setup.failure().set(Shortage.messageOf(e));
            throw e;
        } finally {
            setup.control().wakeUp();
        }
    }

    /** Tells a client to open its streams once it is its turn, and waits for them all. */
    void collect(IperfFlows flows, ControlConnection control) throws TestFailure, InterruptedException {
        InetAddress host = control.remoteAddress().getAddress();
        long turnDeadlineNs =
                System.nanoTime() + control.onThisPath(TURN_TIMEOUT).toNanos();
        Setup setup = new Setup(flows, control, new AtomicReference<>());
        while (byHost.putIfAbsent(host, setup) != null) {
            if (System.nanoTime() > turnDeadlineNs) {
                throw new TestFailure(
                        ControlState.ACCESS_DENIED,
                        "other clients of the same host took too long to open their streams");
            }
            control.poll(null, TURN_POLL_NS);
        }
        try {
            control.send(ControlState.CREATE_STREAMS);
            while (!flows.isComplete()) {
                awaitNext(setup);
            }
        } finally {
            byHost.remove(host);
        }
    }

    private static void awaitNext(Setup setup) throws TestFailure, InterruptedException {
        IperfFlows flows = setup.flows();
        ControlConnection control = setup.control();
        int had = flows.all().size();
        Duration timeout = control.onThisPath(STREAM_TIMEOUT);
        long deadlineNs = System.nanoTime() + timeout.toNanos();
        while (flows.all().size() == had && !flows.isComplete()) {
            String failure = setup.failure().get();
            if (failure != null) {
                throw new TestFailure(ServerError.STREAM_ACCEPT, "unable to open a stream: " + failure);
            } else if (System.nanoTime() > deadlineNs) {
                throw new TestFailure(
                        ServerError.STREAM_ACCEPT,
                        "no UDP came from the client's host within " + timeout.toSeconds()
                                + " s; a firewall may drop it, or a NAT may give it another address");
            }
            control.poll(null, deadlineNs - System.nanoTime());
        }
    }
}
