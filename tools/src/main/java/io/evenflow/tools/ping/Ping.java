package io.evenflow.tools.ping;

import io.evenflow.EvenflowException;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.linux.Errno;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.PingReport;
import io.evenflow.tools.result.model.PingResult.PingStart;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import io.evenflow.tools.result.model.TestResult.StartTime;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.measure.TestOutcome;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.Queue;
import org.agrona.concurrent.OneToOneConcurrentArrayQueue;
import org.jspecify.annotations.Nullable;

/** One ping, from opening its socket to its report. */
public final class Ping {
    /** A slower ping keeps its schedule before the JIT has compiled it. */
    private static final int WARM_UP_FROM_PPS = 2_000;

    /** While so many intervals wait to be printed, the next grows longer. */
    private static final int MAX_WAITING_INTERVALS = 32;

    private final PingSettings settings;
    private final Console console;
    private final Queue<ProbeTally> intervals = new OneToOneConcurrentArrayQueue<>(MAX_WAITING_INTERVALS);

    public Ping(PingSettings settings, Console console) {
        this.settings = settings;
        this.console = console;
    }

    /**
     * Runs and reports it, and returns whether it ran to its end and was answered.
     *
     * @param from the local address, or null for any
     * @param device the only interface to use, or null for any
     * @throws EvenflowException if it cannot begin
     */
    public boolean run(
            InetSocketAddress remote, @Nullable InetAddress from, @Nullable NetworkDevice device, LoopSettings loop) {
        SocketLoop.prepare();
        String target = HumanFormat.address(remote);
        if (remote.getAddress().isMulticastAddress()) {
            throw new EvenflowException("cannot ping " + target + ": it is a multicast group");
        }
        LoopSocket.SetUp setUp = (fresh, formerPort) -> connect(fresh, remote, from, formerPort);
        try (LoopSocket socket = new LoopSocket(remote.getAddress(), device, console::post, setUp)) {
            if (settings.packetsPerSecond() >= WARM_UP_FROM_PPS) {
                PingWarmUp.run();
            }
            try (Pinger pinger = new Pinger(socket, settings, new ProbeLog(settings, intervals::offer))) {
                return measure(socket, pinger, loop);
            }
        } catch (SystemException e) {
            String source = from == null ? "" : " from " + from.getHostAddress();
            throw new EvenflowException("cannot ping " + target + source + ": " + Errno.text(e.errno()), e);
        }
    }

    private void connect(Socket socket, InetSocketAddress remote, @Nullable InetAddress from, int port) {
        SocketOptions.setDscp(socket, settings.dscp());

        SocketOptions.forbidFragments(socket);
        if (from != null || port != 0) {
            socket.bind(new InetSocketAddress(from == null ? SocketTarget.wildcard(socket.ipv6()) : from, port));
        }
        try {
            socket.connect(remote);
        } catch (SystemException e) {
            throw SocketOptions.wasBroadcast(socket, remote, e)
                    ? new EvenflowException(
                            "cannot ping " + HumanFormat.address(remote) + ": it is a broadcast address", e)
                    : e;
        }
        int limit = SocketOptions.pathLimit(socket);
        if (settings.length() > limit) {
            throw new EvenflowException(
                    "-l " + settings.length() + " does not fit the path's MTU, which allows " + limit);
        }
    }

    private boolean measure(LoopSocket socket, Pinger pinger, LoopSettings loopSettings) {
        PingReport report = console.pingReport();
        String target = HumanFormat.address(socket.get().remoteAddress());
        PingStart start = describe(socket.get());
        String error;
        try (SocketLoop loop = new SocketLoop(socket, loopSettings, pinger)) {
            report.start(start);
            watch(loop, pinger, report, target);
            error = report.overflow().orElse(loop.wasStopped() ? TestOutcome.INTERRUPTED : null);
        }
        ProbeTally last = pinger.lastInterval();
        if (last.sent() > 0) {
            report.interval(last.figures(false), last.rtts());
        }
        PingTotals totals = pinger.totals();
        error = error == null && totals.received() == 0
                ? "no answer from " + target + whyUnanswered(totals, pinger.lastErrno())
                : error;
        report.end(start, totals, error);
        if (error != null) {
            console.warn(error);
        }
        return error == null;
    }

    private PingStart describe(Socket socket) {
        return new PingStart(
                HumanFormat.version(),
                StartTime.of(Instant.now()),
                HumanFormat.hostPort(socket.localAddress()),
                HumanFormat.hostPort(socket.remoteAddress()),
                settings.protocol().toString(),
                settings.packetsPerSecond(),
                settings.length(),
                settings.dscp(),
                settings.duration().toNanos() / 1e9,
                settings.count(),
                settings.timeout().toNanos() / 1e9,
                settings.interval().toNanos() / 1e9);
    }

    /** Reports the intervals, the progress and each new error of the socket, until the ping ends. */
    private void watch(SocketLoop loop, Pinger pinger, PingReport report, String target) {
        long startNs = System.nanoTime();
        int errno = 0;
        for (boolean ended = false; !ended; ) {
            ended = loop.awaitEnd();
            for (ProbeTally next; (next = intervals.poll()) != null; ) {
                console.clearProgress();
                report.interval(next.figures(false), next.rtts());
            }
            console.printNotices();
            if (pinger.lastErrno() != errno) {
                errno = pinger.lastErrno();
                console.warn("a probe to " + target + " failed: " + Errno.text(errno));
            }
            if (report.overflow().isPresent()) {
                loop.stop();
            }
            long elapsedNs = System.nanoTime() - startNs;
            console.progress().show(fraction(elapsedNs, pinger.sent()), elapsedNs, pinger.sent());
        }
        console.clearProgress();
    }

    private double fraction(long elapsedNs, long sent) {
        if (settings.count() > 0) {
            return (double) sent / (double) settings.count();
        }
        return settings.duration().isZero()
                ? Double.NaN
                : (double) elapsedNs / (double) settings.duration().toNanos();
    }

    private String whyUnanswered(PingTotals totals, int errno) {
        if (totals.late() > 0) {
            return " in time; raise --timeout";
        } else if (totals.counters().ignoredDatagrams() > 0) {
            return ": what it sends back is not " + settings.protocol() + "; try another --protocol";
        } else if (errno == Errno.ECONNREFUSED) {
            return ": nothing listens on that port";
        }
        return errno == 0 ? "" : ": " + Errno.text(errno);
    }
}
