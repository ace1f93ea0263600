package io.evenflow.tfrc.stream.rtp;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.MergeCounter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.RtpHeader;
import io.evenflow.tfrc.core.settings.Require;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.stream.rtp.RtpSequence.Fit;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * SMPTE ST 2022-7: passes each RTP packet on once and in order, from whichever path brings it first. No packet waits
 * longer than the latency for those before it.
 *
 * <p>Each start of the sender is an {@link RtpSequence}. That is passed on once every path has reached it, or after the
 * latency, so that a slower path can still bring the end of the last one and the start of this. If the last one goes on
 * instead, then the new one was another sender's, and is dropped.
 */
public final class PathMerger {
    /** The paths may be in so many sequences at once. */
    private static final int MAX_SEQUENCES = 3;

    /** A stream has stopped if it brings nothing new for this long beyond the latency. Any other may then follow. */
    private static final long STOPPED_NS = 500_000_000;

    private final RtpPath[] paths;
    private final long latencyNs;
    private final PayloadHandler output;
    private final List<RtpSequence> sequences = new ArrayList<>();
    private final HeldPackets held = new HeldPackets();
    private final long[] counters = new long[MergeCounter.values().length];

    // The IDs of the sequence that is being passed on, and of the newest.
    private long passingId = -1;
    private long newestId = -1;

    /** How the packet fits the sequence that {@link #match} last returned. */
    private Fit fit = Fit.NONE;

    public PathMerger(int pathCount, Duration latency, PayloadHandler output) {
        Require.between("the number of paths", pathCount, 1, RtpSequence.MAX_PATHS);
        paths = IntStream.range(0, pathCount).mapToObj(RtpPath::new).toArray(RtpPath[]::new);
        latencyNs = Require.between("the latency", latency, Duration.ZERO, FlowSettings.MAX_LATENCY)
                .toNanos();
        this.output = output;
    }

    /** Takes a datagram from a path. */
    public void onDatagram(int pathIndex, DirectBuffer buffer, int offset, int length, long nowNs) {
        if (!RtpHeader.isRtp(buffer, offset, length)) {
            count(MergeCounter.DATAGRAMS_IGNORED);
            return;
        }
        for (HeldPacket oldest; (oldest = held.oldest()) != null && held.isFull(); ) {
            count(MergeCounter.OVERFLOWS);
            passUpTo(oldest);
        }
        RtpPath path = paths[pathIndex];
        path.received++;
        RtpSequence sequence = match(path, buffer, offset, length, nowNs);
        if (sequence != null && fit != Fit.JUMP) {
            if (nowNs - path.onProbation.arrivalNs > latencyNs) {
                failProbation(path);
            }
            accept(path, sequence, buffer, offset, length, nowNs);
        } else if (newestId < 0) {
            accept(path, startSequence(buffer, offset, nowNs), buffer, offset, length, nowNs);
        } else if (path.confirms(buffer, offset) && passProbation(path, nowNs)) {
            sequence = match(path, buffer, offset, length, nowNs);
            if (sequence == null) {
                count(MergeCounter.PACKETS_STRAY);
            } else {
                accept(path, sequence, buffer, offset, length, nowNs);
            }
        } else {
            failProbation(path);
            path.onProbation.fill(buffer, offset, length, nowNs);
        }
    }

    /** Returns the sequence that a packet fits best, if any. The path's own has the preference, and then the newest. */
    private @Nullable RtpSequence match(RtpPath path, DirectBuffer buffer, int offset, int length, long nowNs) {
        int fingerprint = RtpSequence.fingerprint(buffer, offset, length);
        RtpSequence best = null;
        fit = Fit.NONE;
        for (long id = newestId; id >= 0 && sequence(id).id == id; id--) {
            RtpSequence sequence = sequence(id);
            Fit found = sequence.fit(buffer, offset, fingerprint, path.highestIn(sequence), latencyNs, nowNs);
            if (found.isInStep() && id == path.sequenceId && id >= passingId && fit != Fit.COPY) {
                fit = found;
                best = sequence;
                break;
            } else if (found.compareTo(fit) > 0 && !(found.isInStep() && fit.isInStep())) {
                fit = found;
                best = sequence;
            }
        }
        return best != null && hasStopped(nowNs) && goesBack(path, best, buffer, offset) ? null : best;
    }

    /** A sender may begin again with the very packets that it sent before, as a looped recording does. */
    private boolean goesBack(RtpPath path, RtpSequence sequence, DirectBuffer buffer, int offset) {
        return sequence.id < passingId
                || fit == Fit.BEFORE_START
                || sequence.numberOf(buffer, offset, fit) < path.highestIn(sequence);
    }

    private boolean hasStopped(long nowNs) {
        return nowNs - sequence(newestId).advancedNs > latencyNs + STOPPED_NS;
    }

    /** Takes the packet that was on probation, unless it would let a path with another stream oust a live one. */
    private boolean passProbation(RtpPath path, long nowNs) {
        HeldPacket packet = path.onProbation;
        int length = packet.length;
        RtpSequence sequence = match(path, packet.buffer, 0, length, nowNs);
        if (sequence == null) {
            if (path.sequenceId != newestId && !hasStopped(nowNs)) {
                return false;
            }
            sequence = startSequence(packet.buffer, 0, nowNs);
        }
        packet.length = 0;
        accept(path, sequence, packet.buffer, 0, length, nowNs);
        return true;
    }

    private void failProbation(RtpPath path) {
        if (path.onProbation.length > 0) {
            path.onProbation.length = 0;
            count(MergeCounter.PACKETS_STRAY);
        }
    }

    private RtpSequence startSequence(DirectBuffer buffer, int offset, long nowNs) {
        if (sequences.size() < MAX_SEQUENCES) {
            sequences.add(new RtpSequence());
        }
        // The oldest gives up its place.
        passSequencesBefore(newestId + 2 - MAX_SEQUENCES);
        RtpSequence sequence = sequence(++newestId);
        sequence.start(newestId, buffer, offset, nowNs);
        fit = Fit.NEXT;
        return sequence;
    }

    private void accept(RtpPath path, RtpSequence sequence, DirectBuffer buffer, int offset, int length, long nowNs) {
        long number = sequence.numberOf(buffer, offset, fit);
        int earlierPaths = sequence.record(number, RtpSequence.fingerprint(buffer, offset, length), path.index, nowNs);
        if ((earlierPaths & (1 << path.index)) == 0) {
            path.onPacket(sequence, number);
        }
        if (sequence.id >= passingId) {
            path.stayedNs = sequence.id == passingId ? nowNs : Long.MIN_VALUE;
        }
        if (earlierPaths != 0) {
            count(MergeCounter.PACKETS_DUPLICATED);
        } else if (sequence.id < passingId || (sequence.id == passingId && number < sequence.next)) {
            count(MergeCounter.PACKETS_TOO_LATE);
        } else if (sequence.id == passingId && number == sequence.next) {
            sequence.next++;
            count(MergeCounter.PACKETS_PASSED);
            output.onPayload(buffer, offset, length);
        } else {
            HeldPacket packet = held.add(buffer, offset, length, nowNs);
            packet.sequenceId = sequence.id;
            sequence.held.put(number, packet);
            sequence.next = Math.min(sequence.next, number);
        }
        passSequencesBefore(slowestSequenceId());
        passWhatFollows();
    }

    private long slowestSequenceId() {
        long id = newestId;
        for (RtpPath path : paths) {
            id = Math.min(id, path.sequenceId);
        }
        return id;
    }

    /** Passes on what is left of every sequence before one, which is then the one to be passed on. */
    private void passSequencesBefore(long id) {
        for (; passingId < id; passingId++) {
            if (passingId >= 0) {
                while (!sequence(passingId).held.isEmpty()) {
                    passNext(sequence(passingId));
                }
                count(MergeCounter.RESTARTS);
            }
        }
    }

    private void passWhatFollows() {
        RtpSequence sequence = passingId < 0 ? null : sequence(passingId);
        while (sequence != null && sequence.held.containsKey(sequence.next)) {
            passNext(sequence);
        }
    }

    /** Stops waiting for whatever is missing before a packet. */
    private void passUpTo(HeldPacket packet) {
        if (packet.sequenceId > passingId && hasGoneOnSince(packet.arrivalNs)) {
            dropNewerSequences();
            return;
        }
        passSequencesBefore(packet.sequenceId);
        while (packet.length > 0) {
            passNext(sequence(passingId));
        }
        passWhatFollows();
    }

    /**
     * Returns whether the sequence that is being passed on has had new packets since a time, and a path is still in it.
     */
    private boolean hasGoneOnSince(long timeNs) {
        for (RtpPath path : paths) {
            if (path.stayedNs > timeNs) {
                return sequence(passingId).advancedNs > timeNs;
            }
        }
        return false;
    }

    /** Their paths are then in no sequence, so they cannot start another while this one lives. */
    private void dropNewerSequences() {
        for (; newestId > passingId; newestId--) {
            for (HeldPacket packet : sequence(newestId).held.values()) {
                packet.length = 0;
                count(MergeCounter.PACKETS_STRAY);
            }
            sequence(newestId).held.clear();
        }
        for (RtpPath path : paths) {
            path.sequenceId = path.sequenceId > passingId ? -1 : path.sequenceId;
        }
    }

    private void passNext(RtpSequence sequence) {
        HeldPacket packet = sequence.held.remove(sequence.next++);
        count(packet == null ? MergeCounter.PACKETS_LOST : MergeCounter.PACKETS_PASSED);
        if (packet != null) {
            int length = packet.length;
            packet.length = 0;
            output.onPayload(packet.buffer, 0, length);
        }
    }

    /** Returns when {@link #onTimer} is next needed. */
    public long deadlineNs() {
        HeldPacket oldest = held.oldest();
        return oldest == null ? Connection.NEVER : oldest.arrivalNs + latencyNs;
    }

    /** Passes on the packets that have waited for the latency. */
    public void onTimer(long nowNs) {
        for (HeldPacket oldest; (oldest = held.oldest()) != null && oldest.arrivalNs + latencyNs <= nowNs; ) {
            passUpTo(oldest);
        }
    }

    /** Passes on all that waits. */
    public void flush() {
        onTimer(Connection.NEVER);
        for (RtpPath path : paths) {
            failProbation(path);
        }
    }

    private RtpSequence sequence(long id) {
        return sequences.get((int) (id % MAX_SEQUENCES));
    }

    private void count(MergeCounter counter) {
        counters[counter.ordinal()]++;
    }

    public long get(MergeCounter counter) {
        return counters[counter.ordinal()];
    }

    /** Returns how many RTP packets a path has brought. */
    public long packetsReceived(int path) {
        return paths[path].received;
    }

    /** Returns how many packets are missing between those that a path has brought. */
    public long packetsLost(int path) {
        return paths[path].lost;
    }
}
