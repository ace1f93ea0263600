package io.evenflow.tools.tester.iperf3;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.host.Shortage;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.TcpOptions;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.CpuReservation;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.tester.iperf3.control.ControlConnection;
import io.evenflow.tools.tester.iperf3.control.ControlState;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.iperf3.control.JsonFields;
import io.evenflow.tools.tester.iperf3.control.ServerError;
import io.evenflow.tools.tester.iperf3.control.TestFailure;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.IperfOutput;
import io.evenflow.tools.tester.iperf3.output.IperfReport;
import io.evenflow.tools.tester.iperf3.output.TestIdentity;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

/**
 * The end that connects to an iperf3 server, and runs one test.
 *
 * @param request gives the message of terms for a length of datagram, which it uses unless the user chose one
 * @param localPort that of the first stream, after which the others follow, or 0 for any
 */
public record IperfClient(
        IperfSettings settings,
        IperfOutput output,
        String host,
        int localPort,
        Duration connectTimeout,
        IntFunction<Map<String, Object>> request) {
    /**
     * How long the server may take over a step. Its reply may have to be repeated on a link that the test has flooded.
     */
    private static final Duration STEP_TIMEOUT = Duration.ofSeconds(30);

    private static final long COUNT_POLL_NS = 1_000_000;
    private static final long CONNECT_POLL_NS = 200_000;
    private static final String COOKIE_LETTERS = "abcdefghijklmnopqrstuvwxyz234567";
    private static final String INTERRUPTED = "interrupt - the client has terminated";

    /** Runs the test and reports it, and returns whether it succeeded. */
    public boolean run() {
        try (Engine engine = Engine.start(settings.engine());
                CpuReservation reservation = new CpuReservation(settings.engine())) {
            NetworkDevice device = DeviceChoice.of(settings.device(), host, settings.bind());
            InetAddress from = settings.localHost(device);
            InetAddress server =
                    AddressResolver.lookUp(host, from == null ? settings.family() : AddressFamily.of(from), device);
            warmUp(engine);
            reservation.hold();
            try (ControlConnection control =
                    new ControlConnection(TcpOptions.openOn(device, SocketChannel::open), "server")) {
                control.connect(new InetSocketAddress(server, settings.port()), from, connectTimeout);
                return test(engine, control, IperfSettings.ADDRESSES.on(device));
            }
        } catch (IOException e) {
            output.failure("unable to connect to server: " + Shortage.messageOf(e));
        } catch (TestFailure | EvenflowException | SystemException e) {
            output.failure(String.valueOf(e.getMessage()));
        } catch (InterruptedException e) {
            output.failure(INTERRUPTED);
        } finally {
            output.console().printNotices();
        }
        return false;
    }

    /** As in iperf3, only a link-local address is shown with its device. */
    private String shownHost() {
        return host.matches("(?i)\\[?fe80:.*") ? host : DeviceChoice.withoutZone(host);
    }

    private static TestTerms terms(Map<String, Object> message) throws TestFailure {
        return TestTerms.of(new JsonFields(message, ServerError.PARAMETERS));
    }

    /** It comes first, so as not to keep a server waiting that can serve only one client. */
    private void warmUp(Engine engine) throws TestFailure, InterruptedException {
        TestTerms likely = terms(request.apply(TestTerms.DEFAULT_LENGTH));
        FlowSettings flow = likely.applyTo(settings.flow());
        if (WarmUp.isNeeded(settings.engine(), flow, likely.allStreams())) {
            WarmUp.forTest(
                    settings.engine().withIo(engine.io()),
                    IperfSettings.WIRE,
                    flow,
                    likely.direction(),
                    output.console());
            output.console().clearProgress();
        }
    }

    private boolean test(Engine engine, ControlConnection control, AddressResolver addresses)
            throws TestFailure, InterruptedException {
        int segmentSize = control.configure(settings.timers());
        String cookie = new SecureRandom()
                .ints(ControlConnection.COOKIE_BYTES - 1, 0, COOKIE_LETTERS.length())
                .mapToObj(i -> COOKIE_LETTERS.substring(i, i + 1))
                .collect(Collectors.joining());
        control.send((cookie + '\0').getBytes(StandardCharsets.US_ASCII));
        control.expect(ControlState.PARAM_EXCHANGE, STEP_TIMEOUT);
        Map<String, Object> message = request.apply(
                segmentSize < TestTerms.MIN_LENGTH
                        ? TestTerms.DEFAULT_LENGTH
                        : Math.min(segmentSize, FlowSettings.MAX_DATAGRAM_LENGTH));
        TestTerms terms = terms(message);
        if (IperfSettings.needsFragments(terms.length(), segmentSize)) {
            output.console()
                    .warn("UDP block size " + terms.length() + " exceeds TCP MSS " + segmentSize
                            + ", so expect fragments or drops");
        }
        control.sendJson(message);
        TestIdentity test = new TestIdentity(
                true,
                new HostPort(shownHost(), settings.port()),
                cookie,
                Instant.now(),
                terms,
                TestIdentity.socketNumbers().limit(terms.allStreams()).boxed().toList(),
                settings.interval());
        IperfReport report = new IperfReport(output, test, null);
        control.expect(ControlState.CREATE_STREAMS, STEP_TIMEOUT);
        try (IperfFlows flows = new IperfFlows(test, settings.flowFor(terms, segmentSize, control.roundTripNs()))) {
            openStreams(engine, control, addresses, flows);
            control.expect(ControlState.TEST_RUNNING, STEP_TIMEOUT);
            return follow(new RunningTest(terms, flows, control, report, settings), terms, control);
        }
    }

    /** Opens the streams one at a time, since the server tells them apart only by their order. */
    private void openStreams(Engine engine, ControlConnection control, AddressResolver addresses, IperfFlows flows)
            throws TestFailure, InterruptedException {
        FlowAddress server = addresses
                .of(control.remoteAddress())
                .withOption("bind", control.localAddress().getAddress().getHostAddress());
        while (!flows.isComplete()) {
            Flow flow = flows.open(
                    engine, TestFlows.fromPort(server, localPort, flows.all().size()));
            while (!flows.isComplete()
                    && !TesterAccess.control(flow).isConnected()
                    && flow.state() != Flow.State.CLOSED) {
                Thread.sleep(Duration.ofNanos(CONNECT_POLL_NS));
                // While a stream has yet to be opened, the server can only be telling of a failure.
                control.poll(null, 0);
            }
        }
        try {
            control.expect(ControlState.TEST_START, STEP_TIMEOUT);
        } catch (TestFailure e) {
            throw new TestFailure(
                    e.reason() + "; check that UDP port " + server.port() + " is open there, as well as TCP's");
        }
        int granted = flows.all().getFirst().socket().bufferBytes();
        int asked = flows.all().getFirst().settings().socketBufferBytes();
        if (granted < asked) {
            output.console()
                    .warn("the socket buffer is " + HumanFormat.size(granted) + ", and not " + HumanFormat.size(asked)
                            + "; raise net.core.rmem_max and net.core.wmem_max");
        }
    }

    private boolean follow(RunningTest running, TestTerms terms, ControlConnection control) {
        String error = null;
        EndResults server = null;
        try {
            try {
                awaitEnd(running, terms);
            } catch (InterruptedException e) {
                // The test still ends in order, which gets the server's figures.
                error = INTERRUPTED;
            }
            server =
                    exchangeResults(running, control, error == null ? STEP_TIMEOUT : ControlConnection.MESSAGE_TIMEOUT);
            control.expect(ControlState.DISPLAY_RESULTS, STEP_TIMEOUT);
            control.send(ControlState.IPERF_DONE);
        } catch (TestFailure e) {
            error = e.reason();
        } catch (InterruptedException e) {
            error = INTERRUPTED;
        }
        running.conclude(server, error);
        // A signal is the way to end a test with no limit, so as in iperf3 it is no failure.
        return error == null || error.equals(INTERRUPTED);
    }

    private void awaitEnd(RunningTest running, TestTerms terms) throws TestFailure, InterruptedException {
        for (long waitNs = waitNs(running, terms); waitNs > 0; waitNs = waitNs(running, terms)) {
            output.console().printNotices();
            running.poll(null, waitNs);
        }
        running.checkFlows();
    }

    /** Returns how long to wait before asking again, which is 0 or less once the test is over. */
    private static long waitNs(RunningTest running, TestTerms terms) {
        if (running.isSending()) {
            return Long.MAX_VALUE;
        } else if (terms.direction() != Direction.FORWARD && terms.packets() > 0) {
            return running.hasReceivedCount() || running.hasFallenSilent() ? 0 : COUNT_POLL_NS;
        }
        return terms.direction() == Direction.REVERSE ? running.timeLeftNs() : 0;
    }

    private static EndResults exchangeResults(RunningTest running, ControlConnection control, Duration timeout)
            throws TestFailure, InterruptedException {
        running.stopSending();
        running.giveHeadStart();
        control.send(ControlState.TEST_END);
        control.expect(ControlState.EXCHANGE_RESULTS, timeout);
        // What the server sent before it heard of the end has come by now.
        running.markEnd();
        running.awaitQuiet();
        running.trimEnd();
        running.sendResults();
        EndResults server = running.readResults(EndResults.MAX_SERVER_BYTES);
        running.stopReceiving(server);
        return server;
    }
}
