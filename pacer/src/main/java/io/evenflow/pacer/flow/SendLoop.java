package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.PayloadSource;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.transport.Batch;
import io.evenflow.pacer.transport.GsoSender;
import io.evenflow.pacer.transport.SendPath;
import io.evenflow.tfrc.control.DataLimitedLog;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.RateSource;
import io.evenflow.tfrc.send.Schedule;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.SendingConnection;

/** The packet path of a sender: each turn takes what is due from the source, stamps it and sends it. */
final class SendLoop implements AutoCloseable {

    /** How soon a full socket is tried again. */
    private static final long BLOCKED_RETRY_NS = 20_000;

    /** How soon a peer with no route to it is tried again. */
    private static final long NO_ROUTE_RETRY_NS = 10_000_000;

    /** A smaller batch says more about the cost of a system call than about that of its bytes. */
    private static final int MIN_BATCH_TO_COST = 4;

    /** A flow that outgrows its small batch this many times gets a large one. Few flows are so fast. */
    private static final int FULL_TURNS_TO_GROW = 64;

    private final SendFlow flow;
    private final PacingAgent agent;
    private final SendingConnection connection;
    private final Packetizer packetizer;
    private final RateSource control;
    private final Measurements measurements;
    private final Schedule schedule;
    private final DataLimitedLog dataLimits;
    private final GsoSender gsoSender;

    private final boolean nonces;
    private final int dscpBits;
    private final int datagramLength;
    private final long measureFromNs;
    private final long endNs;

    private Batch batch;
    private int fullTurns;
    private long packetsLeft;
    private double rate = Double.NaN;
    private long rttNs;

    private long typicalSendNs;
    private double lastCost;
    private long sendDueNs;
    private long timerDueNs;

    private long notBeforeNs;
    private boolean omitting = true;
    private boolean asked;
    private boolean done;
    private boolean warnedOfFilter;

    SendLoop(SendFlow flow, SendingConnection connection, PayloadSource source, RateSource control) {
        FlowSettings settings = connection.settings();
        this.flow = flow;
        this.connection = connection;
        packetizer = new Packetizer(source, connection.headerLength(), settings.datagramLength());
        this.control = control;
        agent = flow.engine.pacing();
        measurements = flow.local;
        schedule = new Schedule(settings, measurements);
        dataLimits = new DataLimitedLog(settings.tfrc());
        gsoSender = flow.socket.openGsoSender(settings, agent.gsoSenders());
        nonces = connection.usesNonces();
        dscpBits = FlowSocket.dscpBits(settings);
        datagramLength = settings.datagramLength();
        batch = gsoSender.newBatch(datagramLength, false);
        packetsLeft = settings.packetLimit() == 0 ? Long.MAX_VALUE : settings.packetLimit();
        measureFromNs = agent.readClock() + settings.omit().toNanos();
        endNs = settings.duration().isZero()
                ? Connection.NEVER
                : measureFromNs + settings.duration().toNanos();
    }

    boolean isDone() {
        return done;
    }

    long sendDueNs() {
        return sendDueNs;
    }

    long timerDueNs() {
        return timerDueNs;
    }

    boolean wasDataLimited(Feedback feedback) {
        return dataLimits.wasDataLimited(feedback.echoedSendNs, feedback.spanNs, rttNs);
    }

    void emit(long nowNs) {
        if (control.rate() != rate || control.rttNs() != rttNs) {
            rate = control.rate();
            rttNs = control.rttNs();
            schedule.setAllowedRate(rate, rttNs, nowNs);
        }
        if (omitting && nowNs >= measureFromNs) {
            // The omitted period's debt is no part of the test, whose rate it would raise above the cap.
            omitting = false;
            schedule.onIdle();
        }
        asked = false;
        if (nowNs < endNs && nowNs >= notBeforeNs) {
            long allowanceBytes = schedule.begin(nowNs, agent.granularityNs());
            if (allowanceBytes >= 0 && !sendDue(allowanceBytes, nowNs)) {
                measurements.add(Counter.SEND_BLOCKS, 1);
                notBeforeNs = Math.max(notBeforeNs, nowNs + BLOCKED_RETRY_NS);
            }
        }
        measurements.set(Counter.MEASURED_NS, Math.max(0, Math.min(agent.nowNs(), endNs) - measureFromNs));
        done = nowNs >= endNs || ((packetizer.isExhausted() || packetsLeft <= 0) && batch.size() == 0);
        // Only a source that was asked in this turn has promised a wake-up that is yet to come.
        boolean waiting = asked && packetizer.isStarved() && batch.size() == 0;
        long dueNs = schedule.end(waiting, nowNs);
        sendDueNs = done ? Connection.NEVER : Math.max(dueNs, notBeforeNs);
        timerDueNs = done ? nowNs + 1 : Math.min(endNs, waiting ? packetizer.retryNs(nowNs) : Connection.NEVER);
    }

    /**
     * Sends what is left from an earlier turn, or else fresh payloads. Returns false if it must wait for the kernel.
     */
    private boolean sendDue(long allowanceBytes, long nowNs) {
        int count = 0;
        if (batch.size() > 0) {
            while (count < batch.size() && batch.offset(count) - batch.offset(0) <= allowanceBytes) {
                count++;
            }
        } else if (gsoSender.mayFill(batch)) {
            count = fill(allowanceBytes);
        } else {
            return false;
        }
        return count == 0 || send(nonces ? markNonces(count) : count, nowNs);
    }

    /**
     * Gives nonces to as many of the first datagrams as one call can send, and returns how many. Each change of
     * codepoint starts a message, so the rest would be stamped in vain.
     */
    private int markNonces(int count) {
        int messages = 0;
        int previous = -1;
        for (int i = 0; i < count; i++) {
            int ecn = connection.ecn(i);
            if (ecn != previous && ++messages > SendPath.MAX_MESSAGES) {
                return i;
            }
            batch.setTrafficClass(i, dscpBits | ecn);
            previous = ecn;
        }
        return count;
    }

    private int fill(long allowanceBytes) {
        if (fullTurns == FULL_TURNS_TO_GROW) {
            fullTurns++;
            batch.close();
            batch = gsoSender.newBatch(datagramLength, true);
        }
        asked = true;
        int length = schedule.packetLength();
        int limit = (int) Math.min(gsoSender.capacity(length, batch.capacity(length)), packetsLeft);
        int count = packetizer.fill(batch, limit, Math.min(allowanceBytes, batch.lastStart()));
        if (count == limit && fullTurns < FULL_TURNS_TO_GROW && (long) count * length <= allowanceBytes) {
            fullTurns++;
        }
        return count;
    }

    /** Sends the first so many datagrams, and returns false if the socket had no room for any. */
    private boolean send(int count, long nowNs) {
        boolean omitted = nowNs < measureFromNs;
        for (int start = 0, end; start < count; start = end) {
            end = batch.endOfRun(start, count);
            connection.stampRun(
                    batch.buffer(), batch.offset(start), batch.length(start), start, end - start, omitted, nowNs);
        }
        packetizer.markParts(batch, count, connection);

        int sent = gsoSender.send(batch, count);
        long afterNs = agent.readClock();
        if (sent < 0) {
            sent = onSendError(-sent, nowNs);
        }
        if (sent > 0) {
            account(sent, omitted, nowNs, afterNs);
        }
        return sent > 0;
    }

    /** Returns how many datagrams to count as sent all the same. */
    private int onSendError(int errno, long nowNs) {
        if (errno == Errno.EPERM) {
            if (!warnedOfFilter) {
                warnedOfFilter = true;
                agent.notice("this host's firewall drops packets of the flow; they count as lost");
            }
            return 1;
        } else if (errno == Errno.EMSGSIZE) {
            throw new EvenflowException(flow.socket.tooLong(batch.length(0)));
        } else if (AbstractFlow.meansUnreachable(errno)) {
            flow.onError(errno, nowNs);
            // A refusal is news of an earlier packet. The others last for as long as there is no route.
            notBeforeNs = AbstractFlow.meansRefused(errno) ? nowNs : nowNs + NO_ROUTE_RETRY_NS;
        } else if (errno != Errno.EAGAIN && errno != Errno.ENOBUFS && errno != Errno.ENOMEM) {
            throw new SystemException("send", errno);
        }
        return 0;
    }

    private void account(int sent, boolean omitted, long nowNs, long afterNs) {
        int bytes = batch.offset(sent) - batch.offset(0);
        for (int start = 0, end; start < sent; start = end) {
            end = batch.endOfRun(start, sent);
            schedule.onSent(end - start, batch.length(start), omitted);
        }
        time(sent, bytes, afterNs - nowNs);
        batch.remove(sent);
        connection.onSent(sent, nowNs);
        measurements.add(Counter.BYTES_SENT, bytes);
        measurements.add(Counter.PACKETS_SENT, sent);
        if (omitted) {
            measurements.add(Counter.BYTES_OMITTED, bytes);
            measurements.add(Counter.PACKETS_OMITTED, sent);
        } else {
            packetsLeft -= sent;
        }
        if (!packetizer.isStarved() && schedule.isLimitedByController(afterNs)) {
            dataLimits.onNotLimited(nowNs, rttNs);
        }
    }

    /** Tells the schedule what sending costs, and when it took far longer than that. */
    private void time(int packets, int bytes, long tookNs) {
        double expectedNs = Math.max((double) typicalSendNs, lastCost * bytes);
        if (tookNs > 2 * expectedNs) {
            schedule.onHeldUp(bytes, tookNs - (long) expectedNs);
        }
        typicalSendNs += (Math.min(tookNs, 2 * typicalSendNs + 1_000) - typicalSendNs) >> 3;
        if (packets >= MIN_BATCH_TO_COST) {
            // The lesser of two turns, so that one that was held up does not pass for a slow CPU.
            double cost = (double) tookNs / Math.max(bytes, 1);
            schedule.setCost(Math.min(cost, lastCost), gsoSender.segmentsOf(schedule.packetLength()));
            lastCost = cost;
        }
    }

    @Override
    public void close() {
        packetizer.onUnsent(batch);
        gsoSender.close();
        batch.close();
    }
}
