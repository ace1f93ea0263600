package io.evenflow.tools.tester.iperf3;

import io.evenflow.EvenflowException;
import io.evenflow.engine.host.Shortage;
import io.evenflow.engine.notice.RefusalLog;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tools.result.text.HumanFormat;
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
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** One client's control connection, and the test that it asks for. It runs on a thread of its own. */
final class ServedTest {
    /** How long a client may take to say that a test is over, once its time is up. */
    private static final Duration GRACE = Duration.ofSeconds(40);

    /** A fast test waits this long at most for a server that has just started. */
    private static final Duration WARM_UP_WAIT = Duration.ofSeconds(4);

    /** What the tests of one server share. */
    record ServerParts(
            IperfSettings settings,
            IperfOutput output,
            IperfAdmission admission,
            StreamAcceptor streams,
            RefusalLog refusals,
            CountDownLatch warmedUp,
            boolean oneOff) {}

    private final ServerParts server;
    private final ControlConnection control;

    /** Reports a failure, in the way that fits how far the test has come. It is null until the test is admitted. */
    private @Nullable Consumer<String> onError;

    private volatile long number;
    private volatile boolean admitted;
    private volatile boolean succeeded;

    ServedTest(ServerParts server, ControlConnection control) {
        this.server = server;
        this.control = control;
    }

    /** Returns whether the client sent terms, and so counts as a test rather than a probe of the port. */
    boolean isTest() {
        return number > 0;
    }

    /** Returns whether the test holds streams, and so counts against the limit on those. */
    boolean hasStreams() {
        return admitted;
    }

    boolean succeeded() {
        return succeeded;
    }

    InetAddress host() {
        return control.remoteAddress().getAddress();
    }

    /** Serves the client, reports how that went, and closes the connection. An interrupt ends the test early. */
    void run() {
        try {
            negotiate();
            succeeded = true;
        } catch (TestFailure e) {
            fail(e);
        } catch (InterruptedException e) {
            fail(new TestFailure(ControlState.SERVER_TERMINATE, "interrupt - the server has terminated"));
        } catch (EvenflowException | SystemException | UncheckedIOException e) {
            fail(new TestFailure(ControlState.SERVER_TERMINATE, Shortage.messageOf(e)));
        } catch (OutOfMemoryError e) {
            fail(new TestFailure(
                    ControlState.SERVER_TERMINATE, Shortage.behind(e).orElseGet(e::toString)));
        } finally {
            control.close();
        }
    }

    private void fail(TestFailure failure) {
        String error = failure.reason() + " (client " + client() + ")";
        if (onError != null) {
            onError.accept(error);
        } else {
            String line = failure.hasReply() ? "refused " + client() + ": " + failure.reason() : error;
            boolean logged = server.refusals().add(line, System.nanoTime());
            if (isTest() && (logged || server.oneOff())) {
                server.output().failureAsJson(error);
            }
        }
        control.report(failure);
    }

    private String client() {
        return HumanFormat.address(control.remoteAddress());
    }

    private void logEvent(String what) {
        server.output().logEvent("test " + number + " of " + client() + " " + what);
    }

    private void negotiate() throws TestFailure, InterruptedException {
        byte[] cookie = control.read(ControlConnection.COOKIE_BYTES, "its cookie");
        control.send(ControlState.PARAM_EXCHANGE);
        JsonFields message = control.readJson(TestTerms.MAX_BYTES, "its parameters", ServerError.PARAMETERS);
        number = server.admission().begin();

        TestTerms terms = TestTerms.of(message);
        IperfSettings settings = server.settings();
        FlowSettings asked = settings.flowFor(terms, control.configure(settings.timers()), control.roundTripNs());
        if (WarmUp.isNeeded(settings.engine(), asked, terms.allStreams())) {
            // If other tests keep the warm-up from finishing, they have done its work.
            boolean unused = server.warmedUp()
                    .await(server.admission().isIdle() ? WARM_UP_WAIT.toNanos() : 0, TimeUnit.NANOSECONDS);
        }
        IperfAdmission.Grant grant = server.admission().admit(terms, asked);
        admitted = true;
        onError = server.output()::failure;
        logEvent("started");
        TestIdentity test = new TestIdentity(
                false,
                HumanFormat.hostPort(control.remoteAddress()),
                PeerText.decode(new UnsafeBuffer(cookie), 0, cookie.length - 1),
                Instant.now(),
                terms,
                grant.sockets(),
                settings.interval());
        try (IperfFlows flows = new IperfFlows(test, grant.settings())) {
            serve(test, flows);
            logEvent("ended");
        } finally {
            server.admission().release(grant);
            admitted = false;
        }
        // The client has its results, so it makes no difference how it leaves.
        try {
            control.expect(ControlState.IPERF_DONE, ControlConnection.MESSAGE_TIMEOUT);
        } catch (TestFailure | InterruptedException e) {
            control.close();
        }
    }

    private void serve(TestIdentity test, IperfFlows flows) throws TestFailure, InterruptedException {
        IperfReport report = new IperfReport(server.output(), test, server.oneOff() ? null : number);
        server.streams().collect(flows, control);
        control.send(ControlState.TEST_START);
        control.send(ControlState.TEST_RUNNING);
        RunningTest running = new RunningTest(test.terms(), flows, control, report, server.settings());
        onError = error -> running.conclude(null, error);
        do {
            server.admission().check(flows.all(), control.roundTripNs());
            if (running.timeLeftNs() < -control.onThisPath(GRACE).toNanos()) {
                throw new TestFailure(ServerError.EXPIRED, "the client did not end its test");
            }
        } while (!running.poll(ControlState.TEST_END, running.makeUpForLosses()));
        running.markEnd();
        running.stopSending();
        control.send(ControlState.EXCHANGE_RESULTS);
        EndResults client = running.readResults(EndResults.MAX_CLIENT_BYTES);
        running.stopReceiving(client);
        running.trimEnd();
        onError = server.output()::error;
        running.conclude(client, null);
        running.sendResults();
        control.send(ControlState.DISPLAY_RESULTS);
    }
}
