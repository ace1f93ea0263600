package io.evenflow.tfrc.stream;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.flow.PayloadSink;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.receive.Reassembler;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.receive.ReorderWindow;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.BitSet;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Holds a stream's packets, and delivers them in order, each at its entry time plus the path's base delay and the
 * latency. It lists those that are missing, for the protocol to ask for, and gives them up when a later packet is due.
 * A whole stream gives up none, and waits for each instead.
 */
public final class Playout implements PayloadInfo {
    /** The most ranges in one request. */
    public static final int MAX_RANGES = 64;

    /**
     * A request is repeated this often in a round trip, so that a lost one costs little. The sender ignores repeats.
     */
    private static final int REQUESTS_PER_RTT = 8;

    /** The most requests that leave together. */
    private static final int MAX_REQUESTS = 32;

    private static final long MIN_REQUEST_GAP_NS = 2_000_000;
    private static final long MAX_REQUEST_GAP_NS = 10_000_000;

    /** With no latency to bound it, a packet is taken for overtaken, and not lost, for at most this long. */
    private static final long MAX_REORDERING_NS = 50_000_000;

    /** How soon a sink that was busy is asked again. */
    static final long SINK_POLL_NS = 500_000;

    private final ReceivePipeline pipeline;

    private final BaseDelay base;
    private final Measurements local;
    private final long latencyNs;
    private final boolean whole;
    private final @Nullable PayloadSink sink;
    private final int maxPayloadLength;
    private final Reassembler reassembler;
    private final ReorderWindow reordering = new ReorderWindow();

    /** A packet's second time is when it was first known to exist. A missing one has the entry time of a later one. */
    private final PacketStore store;

    /** Which of the latest numbers were given up, to tell a late packet from a second copy. */
    private final BitSet givenUp = new BitSet(PacketStore.MAX_PACKETS);

    private long missing;
    private boolean hasGivenUp;

    /** No packet below this is missing. */
    private long firstMissing;

    private long requestDueNs = Connection.NEVER;

    /** Where the next request goes on, if the last was full. */
    private long requestFrom;

    private int requestsInARow;

    /** The least time between two requests for one packet. */
    private long minRepeatGapNs;

    /** Until then, only packets from {@link #askedEnd} on are listed. */
    private long repeatNs;

    private long askedEnd;

    /** Nothing is played before this, since the sink was not ready. */
    private long sinkDueNs;

    // Of the packet that is being played.
    private long playedEntryNs;
    private long playedNs;
    private long givenUpBefore;

    /** Makes one that follows the pipeline, with the base delay that the protocol measures. */
    public Playout(
            FlowSettings settings,
            ReceivePipeline pipeline,
            BaseDelay base,
            PayloadHandler application,
            Measurements local) {
        this.pipeline = pipeline;

        this.local = local;
        this.base = base;
        latencyNs = settings.latency().toNanos();
        maxPayloadLength = settings.datagramLength();
        store = new PacketStore(maxPayloadLength, PacketMemory.unlimited());
        whole = settings.whole();
        sink = application instanceof PayloadSink slow ? slow : null;
        reordering.setLimit(latencyNs > 0 ? latencyNs / 4 : MAX_REORDERING_NS);
        reassembler = new Reassembler(
                (buffer, offset, length) -> {
                    if (application instanceof PayloadInfoHandler informed) {
                        informed.onPayload(buffer, offset, length, this);
                    } else {
                        application.onPayload(buffer, offset, length);
                    }
                    givenUpBefore = 0;
                },
                local);
    }

    /** Takes a packet that starts with a {@link StreamHeader}, from a sender that is known to have sent so many. */
    public void onFramed(DirectBuffer buffer, int offset, int length, long packetsSent) {
        long word = length < StreamHeader.LENGTH ? 0 : StreamHeader.read(buffer, offset);
        long number = StreamHeader.number(word, store.end());
        if (length < StreamHeader.LENGTH || length > maxPayloadLength || number < 0 || number >= packetsSent) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            return;
        }
        long entryNs = StreamHeader.entryNs(word, pipeline.peerSendTimeNs());
        onPacket(
                number,
                StreamHeader.flags(word),
                entryNs,
                buffer,
                offset + StreamHeader.LENGTH,
                length - StreamHeader.LENGTH);
    }

    /**
     * Takes the payload of the packet that the pipeline has just admitted.
     *
     * @param flags its {@link DataFlags}
     * @param enteredNs when the payload was offered, by the sender's clock
     */
    public void onPacket(long number, int flags, long enteredNs, DirectBuffer buffer, int offset, int length) {
        long nowNs = pipeline.arrivalTimeNs();
        if (number < store.first()) {
            if (store.first() - number <= PacketStore.MAX_PACKETS && givenUp.get(bitOf(number))) {
                givenUp.clear(bitOf(number));
                local.add(Counter.PACKETS_PAST_DEADLINE, 1);
            }
            return;
        }
        long entryNs = bounded(enteredNs, nowNs);
        boolean repair = (flags & DataFlags.REPAIR) != 0;
        if (!repair && number < store.end()) {
            reordering.onLatePacket(nowNs - store.timeNs(number), ReorderWindow.ticks(nowNs));
        }
        boolean leavesGap = number > store.end();
        extendTo(number + 1, entryNs, nowNs);
        if (number < store.end() && store.length(number) == PacketStore.MISSING) {
            store.fill(number, buffer, offset, length);
            store.setFlags(number, flags & DataFlags.PARTS);
            onFilled(number, entryNs);
            local.add(Counter.PACKETS_REPAIRED, repair ? 1 : 0);
            local.add(Counter.PACKETS_PAST_DEADLINE, latencyNs > 0 && dueNs(number) < nowNs ? 1 : 0);
        }
        if (leavesGap) {
            requestSoon(nowNs);
        }
    }

    /** Keeps a wrong time from holding the stream up for long. */
    private long bounded(long entryNs, long nowNs) {
        long senderNowNs = nowNs - base.playoutNs();
        return senderNowNs + Math.clamp(entryNs - senderNowNs, -Measurements.MAX_LATENCY_NS, latencyNs);
    }

    private void onFilled(long number, long entryNs) {
        store.setEntryNs(number, entryNs);
        for (long before = number - 1;
                before >= store.first() && store.length(before) == PacketStore.MISSING;
                before--) {
            store.setEntryNs(before, entryNs);
        }
        if (--missing == 0) {
            requestDueNs = Connection.NEVER;
        }
    }

    /** Takes the sender's word that it has sent so many packets, the last of which entered at a time. */
    public void onTail(long packets, long entryNs, long nowNs) {
        if (packets > store.end() && packets - store.first() <= store.capacity()) {
            extendTo(packets, bounded(entryNs, nowNs), nowNs);
            requestSoon(nowNs);
        }
    }

    /**
     * If the store is full, its oldest packets are played early. A whole stream stops short instead, and asks again
     * later.
     */
    private void extendTo(long end, long entryNs, long nowNs) {
        if (!whole && end - store.end() > store.capacity()) {
            while (!store.isEmpty()) {
                playFirst(nowNs);
            }
            giveUp(end - 1 - store.end());
            givenUp.set(0, PacketStore.MAX_PACKETS);
            store.removeBelow(end - 1);
        }
        while (store.end() < end) {
            while (!store.reserve()) {
                if (whole) {
                    return;
                }
                playFirst(nowNs);
            }
            firstMissing = missing++ == 0 ? store.end() : firstMissing;
            store.append(entryNs, nowNs);
        }
    }

    private void requestSoon(long nowNs) {
        requestDueNs = Math.min(requestDueNs, nowNs + reordering.lengthNs(ReorderWindow.ticks(nowNs)));
    }

    /** Returns when {@link #play} is next needed. */
    public long playDueNs() {
        boolean waits = store.isEmpty() || (whole && store.length(store.first()) == PacketStore.MISSING);
        return waits ? Connection.NEVER : Math.max(dueNs(store.first()), sinkDueNs);
    }

    /**
     * Returns whether a packet still waits for its time or for the sink. An end must not close before that, and no time
     * tells it when: packets are played in order, so the newest may be due while it waits for an older one.
     */
    public boolean isHolding() {
        return playDueNs() != Connection.NEVER;
    }

    private long dueNs(long number) {
        return latencyNs == 0 ? 0 : store.entryNs(number) + base.playoutNs() + latencyNs;
    }

    /** Delivers what is due. */
    public void play(long nowNs) {
        while (playDueNs() <= nowNs) {
            if (sink == null || sink.isReady()) {
                playFirst(nowNs);
            } else {
                sinkDueNs = nowNs + SINK_POLL_NS;
            }
        }
    }

    /** Delivers what is held without waiting for its time, as far as the sink is ready. */
    public void playEarly(long nowNs) {
        while (isHolding() && (sink == null || sink.isReady())) {
            playFirst(nowNs);
        }
    }

    /** Returns whether any packet has been given up. */
    public boolean hasGivenUp() {
        return hasGivenUp;
    }

    /** Returns how many packets have been played or given up. */
    long played() {
        return store.first();
    }

    /** Returns one more than the highest number that is known to exist. */
    long end() {
        return store.end();
    }

    /** Returns whether the application has stored all that was played. */
    boolean flush() {
        return sink == null || sink.flush();
    }

    private void playFirst(long nowNs) {
        long number = store.first();
        int length = store.length(number);
        store.removeBelow(number + 1);
        givenUp.set(bitOf(number), length == PacketStore.MISSING);
        base.hold();
        if (length == PacketStore.MISSING) {
            giveUp(1);
            requestDueNs = --missing == 0 ? Connection.NEVER : requestDueNs;
        } else {
            playedEntryNs = store.entryNs(number);
            playedNs = nowNs;
            local.add(Counter.PACKETS_PLAYED, 1);
            reassembler.onPacket(
                    number, store.flags(number), store.buffer(number), store.payloadOffset(number), length);
        }
    }

    private void giveUp(long packets) {
        givenUpBefore += packets;
        hasGivenUp |= packets > 0;
        local.add(Counter.PACKETS_UNRECOVERED, packets);
    }

    private static int bitOf(long number) {
        return (int) number & (PacketStore.MAX_PACKETS - 1);
    }

    /** Returns the first number that has neither arrived nor been given up. */
    public long firstMissing() {
        firstMissing = missing == 0 ? store.end() : Math.max(firstMissing, store.first());
        while (firstMissing < store.end() && store.length(firstMissing) != PacketStore.MISSING) {
            firstMissing++;
        }
        return firstMissing;
    }

    /** Returns how many packets there is room for, from {@link #firstMissing} on. */
    public int room() {
        return (int) (store.first() + store.capacity() - firstMissing());
    }

    /** Spaces the requests for a packet, for a sender that may answer every one of them. */
    public void setMinRepeatGap(long gapNs) {
        minRepeatGapNs = gapNs;
    }

    /** Returns when {@link #takeRequest} is next needed. */
    public long requestDueNs() {
        return requestDueNs;
    }

    /**
     * Lists the oldest packets that have been missing for longer than reordering explains, and returns how many ranges
     * that took. If there are more, the next request is due at once.
     *
     * @param ranges is given the first number of each range, and then one more than its last
     */
    public int takeRequest(long[] ranges, long rttNs, long nowNs) {
        long seenByNs = nowNs - reordering.lengthNs(ReorderWindow.ticks(nowNs));

        int used = 0;
        boolean full = false;
        boolean repeats = nowNs >= repeatNs;
        long number = Math.max(Math.max(firstMissing(), requestFrom), repeats ? 0 : askedEnd);
        for (; number < store.end() && store.timeNs(number) <= seenByNs; number++) {
            if (store.length(number) != PacketStore.MISSING) {
                continue;
            }
            if (used == 0 || ranges[used - 1] != number) {
                full = used == 2 * MAX_RANGES;
                if (full) {
                    break;
                }
                ranges[used] = number;
                used += 2;
            }
            ranges[used - 1] = number + 1;
        }
        if (full && ++requestsInARow < MAX_REQUESTS) {
            requestFrom = number;
            return MAX_RANGES;
        }
        requestFrom = 0;
        requestsInARow = 0;
        askedEnd = number;
        repeatNs = repeats ? nowNs + minRepeatGapNs : repeatNs;
        requestDueNs = missing == 0
                ? Connection.NEVER
                : nowNs + Math.clamp(rttNs / REQUESTS_PER_RTT, MIN_REQUEST_GAP_NS, MAX_REQUEST_GAP_NS);
        return used / 2;
    }

    /** Returns when a later packet, or the sender's word, showed that a missing one exists. */
    public long noticedNs(long number) {
        return store.timeNs(number);
    }

    /** Gives up what has not been played, and the rest of so many packets that the sender says it sent. */
    public void finish(long packetsSent) {
        long end = Math.max(store.end(), packetsSent);
        giveUp(end - store.first());
        store.removeBelow(end);
        store.close();
        requestDueNs = Connection.NEVER;
        reassembler.abandon();
    }

    @Override
    public long sequenceNumber() {
        return store.first() - 1;
    }

    @Override
    public long lostBefore() {
        return givenUpBefore;
    }

    @Override
    public long sendTimeNs() {
        return pipeline.delays().toLocalTime(playedEntryNs);
    }

    @Override
    public long arrivalTimeNs() {
        return playedNs;
    }

    @Override
    public boolean sharesClock() {
        return pipeline.sharesClock();
    }
}
