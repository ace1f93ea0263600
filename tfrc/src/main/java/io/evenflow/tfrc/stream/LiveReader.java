package io.evenflow.tfrc.stream;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.plan.PlanProgress;
import io.evenflow.tfrc.core.send.Fragmenter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.send.RateControl;
import io.evenflow.tfrc.core.send.StreamStage;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.RepairChannel;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Objects;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What the send loop reads on a flow that repairs: repairs first, and then the source's payloads, each framed by the
 * {@link RepairChannel}.
 */
public final class LiveReader implements StreamStage {
    /** The end of a burst is announced this soon, and again after gaps that each grow by the factor. */
    private static final long FIRST_TAIL_NS = 1_000_000;

    private static final int TAIL_BACK_OFF = 4;

    /** With time to spare it waits for this part of that, since a slow source's next packet may make it needless. */
    private static final int SPARE_PARTS_FOR_TAIL = 8;

    /** A whole stream announces it at least this often while it waits, since each answer may be lost. */
    private static final long MAX_TAIL_GAP_NS = 250_000_000;

    /** The end of a live stream waits this long at most for a receiver that still lacks a packet and waits for it. */
    private static final long MAX_LATE_REPAIR_NS = 5_000_000_000L;

    /**
     * However little waits, it is spaced as a frame of so many packets would be, since more of the frame may be coming.
     */
    private static final int MIN_FRAME_PACKETS = 12;

    /** After so many repairs the source has a turn, since only new packets bring news of the path. */
    private static final int MAX_REPAIRS_IN_A_ROW = 3;

    /** A frame leaves at least this many times as fast as the source's mean, so that a long latency is not used up. */
    private static final double MIN_PACE = 3.5;

    /** The share of the sustained rate that an encoder should use. The rest is for repairs and for large frames. */
    private static final double ENCODER_SHARE = 0.8;

    private final RepairChannel channel;
    private final Measurements measurements;
    private final SendBudget budget;
    private final RepairBuffer repairs;
    private final PayloadReader source;
    private final @Nullable DeadlineFilter backlog;
    private final int datagramLength;
    private final int overhead;
    private final double payloadShare;
    private final double cap;
    private final boolean spreadsFrames;
    private final boolean hasOwnRate;
    private final PlanProgress plan;
    private final Fragmenter fragmenter = new Fragmenter();

    /** A repair that has become too long for the path, and is leaving in parts. */
    private @Nullable UnsafeBuffer longRepair;

    private final SourceRate sourceRate = new SourceRate();

    private boolean sourceEnded;
    private boolean sourceEmpty;
    private boolean windowFull;
    private int part;
    private int repairsInARow;
    private double neededRate;
    private long lastEntryNs;
    private long settledNs;
    private long tailDueNs = Connection.NEVER;
    private long tailGapNs;

    /** Returns what makes them, with repair buffers that share a budget. */
    public static StreamStage.Factory factory(PacketMemory memory) {
        return (settings, profile, source, measurements, plan) ->
                new LiveReader(settings, profile, source, measurements, plan, memory);
    }

    private LiveReader(
            FlowSettings settings,
            SendProfile profile,
            PayloadReader application,
            Measurements measurements,
            PlanProgress plan,
            PacketMemory memory) {
        channel = Objects.requireNonNull(profile.repairs());
        this.measurements = measurements;
        this.plan = plan;
        datagramLength = settings.datagramLength();
        overhead = profile.overhead();
        payloadShare = 1 - (double) overhead / datagramLength;
        cap = settings.maxBitsPerSecond() == 0
                ? Double.POSITIVE_INFINITY
                : (double) settings.maxBitsPerSecond() / Byte.SIZE;

        budget = new SendBudget(settings, channel);
        backlog = !budget.whole && application.becomeBacklog()
                ? new DeadlineFilter(application, profile.has(Trait.FRAGMENTS), budget, measurements)
                : null;
        source = backlog == null ? application : backlog;
        spreadsFrames = backlog != null && settings.congestionControl() == CongestionControl.LIVE;
        hasOwnRate = spreadsFrames || (Double.isFinite(cap) && !budget.whole && !settings.latencyFromSend());
        // This comes last, since nothing gives the store's page back to the budget if the constructor throws.
        repairs = new RepairBuffer(budget, channel, new PacketStore(datagramLength, memory));
        channel.setRequestHandler(repairs);
    }

    @Override
    public double begin(long nowNs, RateControl control) {
        double allowedRate = control.rate();
        budget.update(
                nowNs, Math.min(control.allowedRate(), cap) * payloadShare, control.rttNs(), channel.queueDelayNs());
        double usableRate = Math.min(control.sustainedRate(), cap);
        measurements.set(
                Gauge.TARGET_BITS_PER_SECOND,
                Double.isFinite(usableRate) ? ENCODER_SHARE * payloadShare * usableRate * Byte.SIZE : 0);
        if (nowNs >= plan.endNs()) {
            endSource();
        }
        if (!spreadsFrames) {
            return allowedRate;
        }
        // A queue that is more than half full cannot take the time that the latency would allow.
        long waiting = source.backlogBytes();
        double urgency = Math.max(1, (double) waiting / (double) Math.max(1, source.capacityBytes() - waiting));
        // The rate holds until the backlog has gone, so that a frame is evenly spaced.
        neededRate = Math.max(sourceEmpty ? 0 : neededRate, urgency * budget.neededRate(waiting) / payloadShare);

        long leastBytes = Math.max(MIN_FRAME_PACKETS, repairs.wantedSpan()) * datagramLength;
        double inTime = Math.max(neededRate, budget.neededRate(leastBytes));
        double pace = Math.max(inTime, MIN_PACE * sourceRate.bytesPerSecond(nowNs));
        boolean canWait = urgency == 1 && pace < allowedRate && !Double.isFinite(usableRate);
        return Math.min(canWait ? sourceRate.easeIn(pace, inTime, waiting, budget) : pace, allowedRate);
    }

    @Override
    public boolean hasOwnRate() {
        return hasOwnRate;
    }

    @Override
    public boolean needsMoreThan(double allowedRate) {
        if (spreadsFrames && backlog != null && backlog.isCutting()) {
            return true;
        }
        return allowedRate <= cap
                && !sourceEmpty
                && !(budget.whole && windowFull)
                && (!spreadsFrames || neededRate >= allowedRate);
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        part = 0;
        if (longRepair != null) {
            return readPart(longRepair, buffer, offset, maxLength);
        }
        if (repairsInARow >= MAX_REPAIRS_IN_A_ROW) {
            repairsInARow = 0;
            int length = readSource(buffer, offset, maxLength);
            if (length >= 0) {
                return length;
            }
        }
        long wanted = repairs.takeRepair();
        if (wanted == RepairBuffer.NO_REPAIR) {
            repairsInARow = 0;
            return readSource(buffer, offset, maxLength);
        }
        repairsInARow++;
        int length = repairs.length(wanted);
        if (length > maxLength) {
            UnsafeBuffer whole = new UnsafeBuffer(new byte[length]);
            repairs.write(wanted, whole, 0);
            return readPart(whole, buffer, offset, maxLength);
        }
        repairs.write(wanted, buffer, offset);
        measurements.add(Counter.REPAIRS_SENT, 1);
        return length;
    }

    private int readPart(UnsafeBuffer repair, MutableDirectBuffer buffer, int offset, int maxLength) {
        int length = fragmenter.next(repair, 0, repair.capacity(), buffer, offset, maxLength);
        part = fragmenter.part();
        longRepair = fragmenter.position() == 0 ? null : repair;
        measurements.add(Counter.REPAIRS_SENT, 1);
        return length;
    }

    private int readSource(MutableDirectBuffer buffer, int offset, int maxLength) {
        windowFull = !sourceEnded && (repairs.packets() >= channel.windowEnd(budget.nowNs) || !repairs.reserve());
        if (windowFull) {
            return NONE;
        }
        int header = channel.frameLength();
        int length = sourceEnded ? END : source.read(buffer, offset + header, maxLength - header);
        sourceEmpty = length < 0;
        if (sourceEmpty) {
            if (length == END) {
                endSource();
            }
            return sourceEnded && isSettled() ? END : NONE;
        }
        lastEntryNs = backlog == null ? budget.nowNs : Math.min(source.entryNs(), budget.nowNs);
        settledNs = budget.whole ? Connection.NEVER : lastEntryNs + budget.playoutNs;
        long number = repairs.add(buffer, offset + header, length, source.part(), lastEntryNs);
        channel.frame(buffer, offset, length, source.part(), number, lastEntryNs);
        sourceRate.add(header + length);
        announceTailSoon();
        if (plan.count(1, overhead + length, plan.flagsAt(budget.nowNs))) {
            endSource();
        }
        return header + length;
    }

    private void announceTailSoon() {
        tailGapNs = Math.max(FIRST_TAIL_NS, budget.spareNs() / SPARE_PARTS_FOR_TAIL);
        tailDueNs = channel.announcesTail() ? budget.nowNs + tailGapNs : Connection.NEVER;
    }

    private void endSource() {
        if (!sourceEnded && budget.whole) {
            settledNs = Connection.NEVER;
            announceTailSoon();
        }
        sourceEnded = true;
    }

    /** Returns whether no repair can be needed any more, now that the source has ended. */
    private boolean isSettled() {
        return budget.whole ? channel.hasConfirmed(repairs.packets()) : budget.nowNs >= settlesNs();
    }

    private long settlesNs() {
        boolean awaited = budget.repairsAll && !budget.whole && channel.acknowledged() < repairs.packets();
        return awaited ? settledNs + MAX_LATE_REPAIR_NS : settledNs;
    }

    /** Returns whether nothing more can leave for now, and the receiver should hear how much has. */
    private boolean isPaused() {
        if (budget.whole) {
            return sourceEnded || windowFull || (sourceEmpty && channel.acknowledged() < repairs.packets());
        }
        return sourceEmpty || (backlog != null && backlog.backlogBytes() == 0);
    }

    @Override
    public long end(boolean allSent) {
        boolean paused = allSent && isPaused();
        if (paused && tailDueNs <= budget.nowNs) {
            // Otherwise the loss of a frame's last packet would be noticed only at the next frame.
            channel.announceTail(repairs.packets(), lastEntryNs, budget.whole && sourceEnded);
            tailGapNs = Math.min(tailGapNs * TAIL_BACK_OFF, budget.whole ? MAX_TAIL_GAP_NS : Connection.NEVER);
            tailDueNs = budget.nowNs + tailGapNs < settledNs ? budget.nowNs + tailGapNs : Connection.NEVER;
        }
        return Math.min(
                paused ? tailDueNs : Connection.NEVER,
                sourceEnded && settlesNs() > budget.nowNs ? settlesNs() : Connection.NEVER);
    }

    @Override
    public int part() {
        return part;
    }

    @Override
    public boolean wakesWhenReady() {
        // A whole stream's window opens only with an acknowledgement, after which the connection runs the loop.
        return sourceEnded || (windowFull ? budget.whole : source.wakesWhenReady());
    }

    @Override
    public void close() {
        repairs.close();
        if (backlog != null) {
            backlog.close();
        }
    }
}
