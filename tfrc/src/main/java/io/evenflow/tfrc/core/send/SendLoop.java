package io.evenflow.tfrc.core.send;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.crypto.PacketCipher;
import io.evenflow.tfrc.core.plan.PlanProgress;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.RateSource;
import io.evenflow.tfrc.core.spi.RepairChannel;
import io.evenflow.tfrc.core.spi.SendCredit;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.SpacingMeter;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The one send loop: each turn takes what is due from the source, stamps it, and hands it to the sink. */
public final class SendLoop implements AutoCloseable {

    /** How soon a full socket is tried again. */
    private static final long BLOCKED_RETRY_NS = 20_000;

    /** A smaller batch says more about the cost of a system call than about that of its bytes. */
    private static final int MIN_BATCH_TO_COST = 4;

    private final SendingConnection connection;
    private final PayloadReader source;
    private final Packetizer packetizer;
    private final RateControl control;
    private final RateSource allowed;
    private final Measurements measurements;
    private final Schedule schedule;
    private final SpacingMeter spacing;
    private final BatchSink sink;

    private final SendCredit credit;
    private final @Nullable StreamStage live;
    private final @Nullable PacketCipher cipher;
    private final boolean nonces;
    private final boolean splits;
    private final int overhead;
    private final int dscpBits;
    private final int header;
    private final PlanProgress plan;

    /** Repairs go on after the end: for the latency, or on a whole stream until they are done. */
    private final long stopNs;

    private final int maxDatagramLength;
    private final boolean fitsPath;
    private int datagramLength;

    private double rate = Double.NaN;
    private long rttNs;

    private long typicalSendNs;
    private double lastCost;
    private long sendDueNs;
    private long timerDueNs;

    private long notBeforeNs;
    private long turnEndNs;

    private boolean asked;
    private boolean done;
    private boolean awaitsCredit;

    /** Starts to send on a connection that is open. The omitted period and the duration count from now. */
    public SendLoop(
            SendingConnection connection,
            RateControl control,
            PayloadReader source,
            StreamStage.Factory streams,
            BatchSink sink,
            Measurements measurements) {
        FlowSettings settings = connection.settings();
        SendProfile profile = connection.profile();
        this.connection = connection;
        this.control = control;
        this.source = source;
        this.sink = sink;
        this.measurements = measurements;
        allowed = Objects.requireNonNullElse(profile.ownController(), control);

        schedule = new Schedule(settings, measurements);
        spacing = new SpacingMeter(measurements, Latency.GAP_ERROR, Gauge.DEEPEST_BURST_PACKETS);
        maxDatagramLength = settings.datagramLength();
        fitsPath = settings.fitToPath();
        if (!profile.has(Trait.STRICT_MIN_INTERVAL)) {
            schedule.averageMinInterval();
        }
        schedule.sendInBursts(profile.burstPackets());
        credit = Objects.requireNonNullElseGet(profile.credit(), SendCredit::new);
        nonces = profile.has(Trait.ECN_NONCES);
        splits = profile.has(Trait.FRAGMENTS);
        overhead = profile.overhead();
        dscpBits = settings.dscp() << 2;

        header = profile.headerLength();
        plan = new PlanProgress(settings, sink.nowNs());
        RepairChannel repairs = profile.repairs();
        stopNs = plan.endNs() == Connection.NEVER || (repairs != null && settings.whole())
                ? Connection.NEVER
                : plan.endNs() + settings.latency().toNanos();
        live = repairs == null ? null : streams.open(settings, profile, source, measurements, plan);
        if (live != null && live.hasOwnRate()) {
            control.onLiveSource();
        }
        cipher = profile.cipher();
        packetizer = new Packetizer(live == null ? source : live, sink, header, maxDatagramLength, cipher != null);
    }

    /** Returns the time from which a test's duration counts. */
    public long startNs() {
        return plan.startNs();
    }

    /** Returns whether the source has ended, or the flow has reached its duration or its packet limit. */
    public boolean isDone() {
        return done;
    }

    /** Learns whether the thread sleeps between this flow's packets, rather than spinning to each. */
    public void setSleeps(boolean sleeps) {
        schedule.setSleeps(sleeps);
    }

    /** Returns whether the thread must stay awake until the next packet is due. */
    public boolean forbidsSleep() {
        return sendDueNs != Connection.NEVER && schedule.forbidsSleep();
    }

    /** Returns when the next packet is due, which calls for a turn to the microsecond. */
    public long sendDueNs() {
        return sendDueNs;
    }

    /** Returns when a turn is needed for another reason, which may come a little late. */
    public long timerDueNs() {
        return timerDueNs;
    }

    /**
     * Does one turn.
     *
     * @param granularityNs t_gran: how long the caller takes from one turn to the next
     */
    public void run(long nowNs, long granularityNs) {
        double newRate = live == null ? allowed.rate() : live.begin(nowNs, control);
        if (newRate != rate || allowed.rttNs() != rttNs) {
            rate = newRate;
            rttNs = allowed.rttNs();
            schedule.setAllowedRate(rate, rttNs, nowNs);
        }
        boolean omitted = plan.flagsAt(nowNs) == DataFlags.OMITTED;
        if (omitted != measurements.isOmitting()) {
            // The omitted period's debt is no part of the test, whose rate it would raise above the cap.
            measurements.setOmitting(omitted);
            schedule.onIdle();
        }
        asked = false;
        turnEndNs = nowNs;
        if (!fitToPath() && nowNs < stopNs) {
            // The connection runs this loop again when its search ends.
            schedule.onIdle();
            sendDueNs = Connection.NEVER;
            timerDueNs = stopNs;
            return;
        }
        if (nowNs < stopNs && waitsForCredit(nowNs)) {
            // The connection runs this loop again when credit comes.
            sendDueNs = Connection.NEVER;
            timerDueNs = Math.min(stopNs, credit.expiresNs());
            return;
        }
        if (nowNs < stopNs && nowNs >= notBeforeNs) {
            long allowanceBytes = Math.min(schedule.begin(nowNs, granularityNs), credit.available(nowNs));
            if (allowanceBytes >= 0 && !sendDue(allowanceBytes, nowNs)) {
                measurements.add(Counter.SEND_BLOCKS, 1);
                notBeforeNs = Math.max(sink.retryNs(), nowNs + BLOCKED_RETRY_NS);
            }
        }
        measurements.set(Counter.MEASURED_NS, plan.measuredNs(turnEndNs));
        Batch batch = packetizer.waiting();
        done = nowNs >= stopNs || ((packetizer.isExhausted() || packetsLeft() <= 0) && batch.size() == 0);
        if (done && !packetizer.hasDropped()) {
            connection.onEndOfStream();
        }
        // Only a source that was asked in this turn has promised a wake-up that is yet to come.
        boolean waiting = asked && packetizer.isSourceEmpty() && batch.size() == 0;
        if (waiting) {
            spacing.skipGap();
        }
        long dueNs = schedule.end(waiting, nowNs);
        timerDueNs = done ? nowNs + 1 : Math.min(stopNs, waiting ? packetizer.retryNs(nowNs) : Connection.NEVER);
        long heldUntilNs = source.endTurn(turnEndNs);
        sendDueNs = done ? Connection.NEVER : Math.max(waiting ? heldUntilNs : dueNs, notBeforeNs);
        if (live != null && !done) {
            timerDueNs = Math.min(timerDueNs, live.end(batch.size() == 0));
        }
    }

    /** A stream counts its own packets, since repairs are beyond the limit. */
    private long packetsLeft() {
        return live == null ? plan.packetsLeft(schedule.packetLength()) : Long.MAX_VALUE;
    }

    private boolean waitsForCredit(long nowNs) {
        boolean waits = !done && credit.available(nowNs) <= 0;
        if (waits && !awaitsCredit) {
            measurements.add(Counter.FLOW_CONTROL_WAITS, 1);
        }
        awaitsCredit = waits;
        return waits;
    }

    /** Follows the path's MTU, and returns false while that is unknown. */
    private boolean fitToPath() {
        int length = fitsPath
                ? Math.min(maxDatagramLength, Math.min(sink.pathLimit(), connection.probedLength()))
                : maxDatagramLength;
        if (length != datagramLength && length > 0) {
            datagramLength = length;
            packetizer.setDatagramLength(length, splits);
            schedule.limitPacketLength(length);
            measurements.set(Gauge.DATAGRAM_LENGTH, length);
        }
        return length > 0;
    }

    /** Returns the longest payload that can now be sent, whole or in parts. */
    public int maxPayloadLength() {
        return splits
                ? FlowSettings.MAX_DATAGRAM_LENGTH
                : (datagramLength == 0 ? maxDatagramLength : datagramLength) - overhead;
    }

    /**
     * Sends what is left from an earlier turn, or else fresh payloads. Returns false if it must wait for the kernel.
     */
    private boolean sendDue(long allowanceBytes, long nowNs) {
        if (sink.batch().size() == 0 && !sink.prepare()) {
            return false;
        }
        Batch waiting = packetizer.waiting();
        int count = 0;
        while (count < waiting.size() && waiting.offset(count) - waiting.offset(0) <= allowanceBytes) {
            count++;
        }
        count = count == 0 ? fill(allowanceBytes) : count;
        return count == 0 || send(packetizer.waiting(), count, nowNs);
    }

    /**
     * Gives nonces to as many of the first datagrams as one call can send, and returns how many. Each change of
     * codepoint starts a message, so the rest would be stamped in vain.
     */
    private int markNonces(Batch batch, int count) {
        int messages = 0;
        int previous = -1;
        for (int i = 0; i < count; i++) {
            int ecn = connection.ecn(i);
            if (ecn != previous && ++messages > BatchSink.MAX_MESSAGES) {
                return i;
            }
            batch.setTrafficClass(i, dscpBits | ecn);
            previous = ecn;
        }
        return count;
    }

    private int fill(long allowanceBytes) {
        asked = true;
        int length = schedule.packetLength();
        int limit = (int) Math.min(sink.capacity(length), packetsLeft());
        int count = packetizer.fill(limit, Math.min(allowanceBytes, sink.batch().lastStart()));
        if (count == limit && (long) count * length <= allowanceBytes) {
            sink.onBatchFull();
        }
        return count;
    }

    /** Makes one attempt to send the first so many waiting datagrams, and returns false if none left. */
    private boolean send(Batch waiting, int due, long nowNs) {
        Batch out = sink.batch();
        boolean copies = !out.equals(waiting);
        int count = copies ? layOut(waiting, due, out) : due;
        count = nonces ? markNonces(out, count) : count;
        int flags = plan.flagsAt(nowNs);
        // Read again, or the time that this turn has taken would pass for the path's delay.
        long stampNs = sink.nowNs();
        for (int start = 0, end; start < count; start = end) {
            end = waiting.hasParts() ? start + 1 : out.endOfRun(start, count);
            connection.stamp(
                    out.buffer(),
                    out.offset(start),
                    out.length(start),
                    start,
                    end - start,
                    flags | waiting.part(start),
                    stampNs);
        }
        for (int i = 0; (copies || cipher != null) && i < count; i++) {
            int at = waiting.offset(i) + header;
            if (cipher == null) {
                out.buffer().putBytes(out.offset(i) + header, waiting.buffer(), at, out.length(i) - header);
            } else {
                cipher.seal(out.buffer(), out.offset(i), out.length(i), waiting.buffer(), at);
            }
        }
        int sent = sink.send(count);
        turnEndNs = sink.nowNs();
        if (copies) {
            out.remove(out.size());
        }
        if (sent > 0) {
            connection.onSent(sent, waiting.offset(sent) - waiting.offset(0), stampNs);
            account(waiting, sent, flags, nowNs);
        }
        return sent > 0;
    }

    /** Gives the sink's batch the lengths of as many datagrams as it has room for, and returns how many that is. */
    private int layOut(Batch waiting, int due, Batch out) {
        int count = Math.min(due, sink.capacity(schedule.packetLength()));
        for (int i = 0; i < count && out.offset(i) - out.offset(0) <= out.lastStart(); i++) {
            out.add(waiting.length(i));
        }
        return out.size();
    }

    private void account(Batch batch, int sent, int flags, long nowNs) {
        int bytes = batch.offset(sent) - batch.offset(0);
        for (int start = 0, end; start < sent; start = end) {
            end = batch.endOfRun(start, sent);
            schedule.onSent(end - start, batch.length(start));
        }
        recordSendTime(sent, bytes, turnEndNs - nowNs);
        batch.remove(sent);
        credit.spend(bytes);

        measurements.addPackets(Counter.PACKETS_SENT, sent, Counter.BYTES_SENT, bytes);
        if (live == null) {
            plan.count(sent, bytes, flags);
        }
        double gapNs = schedule.nominalNs(bytes) / sent;
        if (gapNs > 0 && !sink.gathers() && !measurements.isOmitting()) {
            spacing.onPackets(sent, sink.segmentsOf(bytes / sent), gapNs, nowNs, turnEndNs - nowNs);
            spacing.publishBurst();
        }
        boolean limited = live == null
                ? !packetizer.isSourceEmpty() && schedule.isLimitedByController(turnEndNs)
                : live.needsMoreThan(allowed.rate());
        control.onSent(sent, bytes, limited, nowNs);
    }

    /** Tells the schedule what sending costs, and when it took far longer than that. */
    private void recordSendTime(int packets, int bytes, long tookNs) {
        double expectedNs = Math.max((double) typicalSendNs, lastCost * bytes);
        if (tookNs > 2 * expectedNs) {
            schedule.onHeldUp(bytes, tookNs - (long) expectedNs);
        }
        typicalSendNs += (Math.min(tookNs, 2 * typicalSendNs + 1_000) - typicalSendNs) >> 3;
        if (packets >= MIN_BATCH_TO_COST) {
            // The lesser of two turns, so that one that was held up does not pass for a slow CPU.
            double cost = (double) tookNs / Math.max(bytes, 1);
            schedule.setCost(Math.min(cost, lastCost), sink.segmentsOf(schedule.packetLength()));
            lastCost = cost;
        }
    }

    @Override
    public void close() {
        packetizer.onUnsent();
        if (live != null) {
            live.close();
        }
    }
}
