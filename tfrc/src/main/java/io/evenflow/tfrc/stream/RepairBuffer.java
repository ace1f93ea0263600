package io.evenflow.tfrc.stream;

import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.RepairChannel;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * Keeps the packets that have been sent until they are acknowledged or, unless the receiver waits for each, their time
 * has passed. It knows which the receiver has asked for.
 */
final class RepairBuffer implements RepairChannel.RequestHandler {
    /** Returned in place of a number. */
    static final long NO_REPAIR = -1;

    /** Above a packet's part flags is the number of copies that are still to be sent. */
    private static final int ONE_COPY = 1 << Byte.SIZE;

    /** The flag of a packet whose last chance has been taken. */
    private static final int REPEATED_EARLY = 1 << (Byte.SIZE - 1);

    /** With less time left, another request may not come, so two copies leave together. */
    private static final long MIN_TIME_FOR_TWO_NS = 30_000_000;

    private final SendBudget budget;
    private final RepairChannel channel;

    /** A packet's second time is that before which a request for it is a repeat. */
    private final PacketStore store;

    /** No packet below this waits to be repaired. */
    private long firstWanted = Long.MAX_VALUE;

    /** Nor does any from this on. */
    private long wantedEnd;

    RepairBuffer(SendBudget budget, RepairChannel channel, PacketStore store) {
        this.budget = budget;
        this.channel = channel;
        this.store = store;
    }

    /** Returns how many packets the stream has had. */
    long packets() {
        return store.end();
    }

    /**
     * Makes room for a packet, and returns whether it could. Unless the receiver waits for every packet, it always can:
     * if there is no other way, the oldest goes early and cannot be repaired.
     */
    boolean reserve() {
        store.removeBelow(Math.clamp(channel.acknowledged(), store.first(), store.end()));
        if (budget.repairsAll) {
            return store.reserve();
        }
        while (!store.isEmpty() && store.entryNs(store.first()) + budget.playoutNs < budget.nowNs) {
            store.removeBelow(store.first() + 1);
        }
        while (!store.reserve()) {
            store.removeBelow(store.first() + 1);
        }
        return true;
    }

    /** Keeps a packet that is about to be sent for the first time, in reserved room, and returns its number. */
    long add(DirectBuffer payload, int offset, int length, int part, long entryNs) {
        long number = store.append(entryNs, Long.MIN_VALUE);
        store.fill(number, payload, offset, length);
        store.setFlags(number, part);
        return number;
    }

    /** Whatever is asked, a packet is repeated at most three times in a round trip, and only as the schedule allows. */
    @Override
    public void onRequest(long first, long end, long nowNs) {
        for (long number = Math.max(first, store.first()); number < Math.min(end, store.end()); number++) {
            onOverdue(number, nowNs);
            budget.onLoss(nowNs);
        }
    }

    @Override
    public boolean isLossy(long nowNs) {
        return budget.isLossy(nowNs);
    }

    @Override
    public void onOverdue(long number, long nowNs) {
        if (number >= store.first() && number < store.end()) {
            long leftNs = budget.repairDeadlineNs(store.entryNs(number)) - nowNs;
            if (leftNs >= 0 && nowNs >= store.timeNs(number) && store.flags(number) < ONE_COPY) {
                store.setFlags(number, store.flags(number) + (leftNs < MIN_TIME_FOR_TWO_NS ? 2 : 1) * ONE_COPY);
                firstWanted = Math.min(firstWanted, number);
                wantedEnd = Math.max(wantedEnd, number + 1);
            }
        }
    }

    /** Returns how many packets may be waiting to be repaired, at most. */
    long wantedSpan() {
        return Math.max(0, wantedEnd - firstWanted);
    }

    /** Returns the oldest packet that is still wanted and can arrive in time, or {@link #NO_REPAIR}. */
    long takeRepair() {
        firstWanted = Math.max(firstWanted, Math.max(store.first(), channel.acknowledged()));
        for (; firstWanted < wantedEnd; firstWanted++) {
            int flags = store.flags(firstWanted);
            long leftNs = budget.repairDeadlineNs(store.entryNs(firstWanted)) - budget.nowNs;
            if (flags >= ONE_COPY && leftNs >= 0) {
                // If there is no time to learn of this repair's loss, the next request but one is
                // not taken for a repeat. The wait outlasts a short burst.
                boolean lastChance = leftNs < budget.repairNs() * 3 / 2
                        && leftNs >= MIN_TIME_FOR_TWO_NS
                        && (flags & REPEATED_EARLY) == 0;
                store.setFlags(firstWanted, (flags - ONE_COPY) | (lastChance ? REPEATED_EARLY : 0));
                store.setTimeNs(
                        firstWanted,
                        budget.nowNs + (lastChance ? Math.min(leftNs, budget.repairNs()) / 3 : budget.repairNs()));
                return firstWanted;
            }
            store.setFlags(firstWanted, flags % ONE_COPY);
        }
        firstWanted = Long.MAX_VALUE;
        wantedEnd = 0;
        return NO_REPAIR;
    }

    /** Returns the length of a packet, with its header. */
    int length(long number) {
        return channel.frameLength() + store.length(number);
    }

    /** Writes a packet as a repair. */
    void write(long number, MutableDirectBuffer buffer, int offset) {
        int length = store.length(number);
        buffer.putBytes(offset + channel.frameLength(), store.buffer(number), store.payloadOffset(number), length);
        int flags = store.flags(number) % REPEATED_EARLY | DataFlags.REPAIR;
        channel.frame(buffer, offset, length, flags, number, store.entryNs(number));
    }

    void close() {
        store.close();
    }
}
