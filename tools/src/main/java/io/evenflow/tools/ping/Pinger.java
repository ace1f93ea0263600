package io.evenflow.tools.ping;

import io.evenflow.engine.host.HostClockReader;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.engine.io.SocketReader;
import io.evenflow.linux.Errno;
import io.evenflow.linux.ErrorQueue;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import org.agrona.concurrent.UnsafeBuffer;

/** A ping's work on its socket: it sends each probe when due, and gives the log what the kernel reports. */
final class Pinger implements SocketLoop.Turn, SocketHandler, AutoCloseable {
    /** The thread wakes this long before a probe is due and spins the rest, since a wake-up is often late. */
    private static final long SPIN_BEFORE_NS = 250_000;

    /** Copies of the last answers are awaited this long. */
    private static final long LINGER_NS = 100_000_000;

    private static final int BATCH = 32;

    /** A turn reads more than a socket holds, so that no answer which came in time is found late. A flood ends here. */
    private static final int MAX_READS = 2048;

    private final LoopSocket source;
    private final ProbeLog log;
    private final ProbeTimer timer;
    private final UnsafeBuffer probe;
    private final UnsafeBuffer packet = new UnsafeBuffer();
    private final SocketReader reader = new SocketReader(BATCH);
    private final ErrorQueue departures = new ErrorQueue();

    private final DepartureNumbers numbers;

    private Socket socket;
    private long sendErrors;
    private long busyNs;
    private volatile int lastErrno;
    private volatile long sent;

    Pinger(LoopSocket source, PingSettings settings, ProbeLog log) {
        this.source = source;
        socket = source.get();
        this.log = log;
        timer = new ProbeTimer(settings);
        numbers = new DepartureNumbers(settings.remembered());
        probe = settings.protocol().newProbe(settings.length());
        SocketOptions.reportArrivalsAndDepartures(socket);
        // The first use of each call is slow, and would hold up the second probe.
        receive();
    }

    @Override
    public long run(boolean stopping) {
        long offsetNs = HostClockReader.epochOffsetNs();
        long nowNs = System.nanoTime();
        if (!socket.equals(source.get())) {
            socket = source.get();
            restartDepartures();
        }
        if (stopping) {
            timer.stop(nowNs);
        }
        if (timer.take(nowNs)) {
            send(nowNs, offsetNs);
        }
        receive();
        log.settle(nowNs, timer.isSending());
        if (timer.isSending() || log.isAwaiting() || busyNs == 0) {
            busyNs = nowNs;
        }
        if (timer.isSending()) {
            return timer.forbidsSleep() ? 0 : timer.waitNs(System.nanoTime()) - SPIN_BEFORE_NS;
        }
        return nowNs - busyNs > LINGER_NS ? SocketLoop.DONE : LINGER_NS;
    }

    private void send(long nowNs, long offsetNs) {
        long number = log.sent();
        StampPacket.stamp(probe, (int) number, nowNs + offsetNs);
        log.onSent(nowNs, offsetNs);
        int result = socket.send(probe, 0, probe.capacity());
        // ICMP's word on an earlier probe fails the next send. A firewall's or a full queue's refusal is of this one.
        if (result < 0 && result != -Errno.EPERM && result != -Errno.EAGAIN) {
            onSendError(-result);
            result = socket.send(probe, 0, probe.capacity());
        }
        if (result < 0) {
            onSendError(-result);
            sendErrors++;
        } else {
            numbers.onSent(number, log.oldestAwaited());
        }
        sent = number + 1;
    }

    private void onSendError(int errno) {
        lastErrno = errno;
        restartDepartures();
    }

    private void restartDepartures() {
        SocketOptions.reportArrivalsAndDepartures(socket);
        numbers.restart();
    }

    /** The departures are read last, so that each answer that has been read has its probe's. */
    private void receive() {
        int reads = 0;
        while (reads < MAX_READS && reader.read(socket, this) > 0) {
            reads++;
        }

        while (departures.next(socket)) {
            if (departures.isDeparture()) {
                log.onDeparture(numbers.onDeparture(departures.departureNumber()), departures.departureNs());
            }
        }
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        packet.wrap(inbound.buffer(), inbound.offset(), inbound.length());
        log.onDatagram(packet, inbound.kernelTimeNs(), nowNs, HostClockReader.epochOffsetNs());
    }

    @Override
    public void onError(int errno, long nowNs) {
        lastErrno = errno;
    }

    /** Returns the socket's latest error, or 0. Any thread may ask. */
    int lastErrno() {
        return lastErrno;
    }

    /** Returns the number of probes so far. Any thread may ask. */
    long sent() {
        return sent;
    }

    /** Returns the interval in which the sending ended, once the work is done. */
    ProbeTally lastInterval() {
        return log.lastInterval(timer.elapsedNs());
    }

    /** Returns the totals, once the work is done. */
    PingTotals totals() {
        return log.totals(timer.elapsedNs(), sendErrors, source.drops(), timer.skippedNs());
    }

    @Override
    public void close() {
        reader.close();
    }
}
