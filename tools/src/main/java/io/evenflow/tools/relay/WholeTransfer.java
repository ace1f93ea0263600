package io.evenflow.tools.relay;

import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.tools.relay.settings.EndSettings;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.util.List;
import java.util.Optional;

/**
 * One whole stream at a network output. It waits for a first peer, goes at the pace of the slowest, and knows whether
 * each of them got everything.
 */
final class WholeTransfer {
    /** Viewers that were already calling are all in within this time after the first. */
    private static final long GATHER_NS = 1_000_000_000;

    /** A flow that stays live drops what waits too long, so it is given only so many seconds of data at a time. */
    private static final double LIVE_BACKLOG_SECONDS = 0.02;

    private static final int MAX_BACKLOG_BYTES = RelaySettings.QUEUE_BYTES / 2;

    /** A flow that is paced by PCR knows by its full queue that its source is not live, and must not be hurried. */
    private static final int PCR_BACKLOG_BYTES = EndSettings.PCR_QUEUE_BYTES / 32 * 31;

    /** What a queue adds to each payload, with its alignment. */
    private static final int RECORD_BYTES = 24;

    private final ReconnectingEndpoint<Sender> output;
    private final boolean hasWholeFlows;
    private final boolean gathers;
    private final boolean pacesByPcr;
    private final long droppedBefore;

    /** The whole flows that have had the stream from its start. */
    private volatile List<Sender> senders = List.of();

    private volatile boolean ending;
    private long roomBytes;

    /**
     * Starts one.
     *
     * @param hasWholeFlows whether the stream gets flows of its own. Otherwise it goes through the output's live ones.
     * @param gathers whether there may be several viewers
     */
    WholeTransfer(ReconnectingEndpoint<Sender> output, boolean hasWholeFlows, boolean gathers, boolean pacesByPcr) {
        this.pacesByPcr = pacesByPcr;
        this.output = output;
        this.hasWholeFlows = hasWholeFlows;
        this.gathers = gathers;
        droppedBefore = dropped();
    }

    boolean hasWholeFlows() {
        return hasWholeFlows;
    }

    /** Returns whether a flow that opened now would lack the start of the stream. */
    boolean hasBegun() {
        return !senders.isEmpty();
    }

    /** Holds the output's lock, so that no viewer is accepted meanwhile. */
    private boolean begin() {
        synchronized (output) {
            List<Sender> flows = output.inUse();
            boolean ready = !flows.isEmpty();
            long firstNs = Long.MAX_VALUE;
            for (int i = 0; i < flows.size(); i++) {
                Sender flow = flows.get(i);
                ready &= flow.settings().whole() && flow.state().compareTo(Flow.State.OPEN) <= 0;
                firstNs = flow.state() == Flow.State.OPEN ? Math.min(firstNs, flow.openedNs()) : firstNs;
            }
            if (ready && firstNs <= System.nanoTime() - (gathers ? GATHER_NS : 0)) {
                senders = flows;
                output.calling().ifPresent(Flow::stopReconnecting);
            }
            return hasBegun();
        }
    }

    boolean hasRoom() {
        if (roomBytes <= 0 && (!hasWholeFlows || hasBegun() || begin())) {
            roomBytes = leastRoom(hasWholeFlows ? senders : output.inUse());
        }
        return roomBytes > 0;
    }

    /** Returns the room in the fullest queue, or 0 if no flow is open. */
    private long leastRoom(List<Sender> flows) {
        long least = Long.MAX_VALUE;
        boolean anyOpen = false;
        for (int i = 0; i < flows.size(); i++) {
            Sender flow = flows.get(i);
            if (flow.state().compareTo(Flow.State.OPEN) <= 0) {
                long liveBytes = (long) (LIVE_BACKLOG_SECONDS * (double) flow.allowedBitsPerSecond() / Byte.SIZE);
                long limit = hasWholeFlows ? MAX_BACKLOG_BYTES : Math.clamp(liveBytes, 1, MAX_BACKLOG_BYTES);
                least = Math.min(least, (pacesByPcr ? PCR_BACKLOG_BYTES : limit) - flow.queuedBytes());
                anyOpen |= flow.state() == Flow.State.OPEN;
            }
        }
        return anyOpen ? least : 0;
    }

    void onOffer(int length) {
        roomBytes -= length + RECORD_BYTES;
    }

    /** Marks the end, and returns whether every peer has the whole stream. */
    boolean end() {
        if (!hasWholeFlows) {
            ending = output.inUse().stream().allMatch(flow -> flow.queuedBytes() == 0);
            return ending && failure().isEmpty();
        }
        if (!ending && (hasBegun() || begin())) {
            ending = true;
            senders.forEach(Flow::finish);
        }
        return ending && haveClosed() && failure().isEmpty();
    }

    private boolean haveClosed() {
        return senders.stream().allMatch(flow -> flow.state() == Flow.State.CLOSED);
    }

    /** Returns why the stream has not arrived whole. One viewer's failure waits until the others have finished. */
    Optional<String> failure() {
        if (!hasWholeFlows) {
            long dropped = dropped() - droppedBefore;
            return ending && dropped > 0
                    ? Optional.of(dropped + " datagrams were dropped at the output")
                    : Optional.empty();
        }
        if (!hasBegun() || !haveClosed()) {
            return Optional.empty();
        }
        return senders.stream()
                .filter(flow -> flow.openedNs() != 0)
                .flatMap(flow -> flow.failure().stream())
                .findFirst()
                .or(() -> ending ? Optional.empty() : Optional.of("the receiver left before the end"));
    }

    private long dropped() {
        return output.total(Counter.PAYLOADS_EXPIRED)
                + output.total(Counter.PAYLOADS_DISCARDED)
                + output.total(Counter.PAYLOADS_DROPPED_WITH_PICTURES)
                + output.total(Counter.PACKETS_UNACKNOWLEDGED);
    }
}
