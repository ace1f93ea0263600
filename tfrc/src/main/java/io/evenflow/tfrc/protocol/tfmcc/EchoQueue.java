package io.evenflow.tfrc.protocol.tfmcc;

/** The timestamps that wait to be echoed, in the order of §3.5. When 64 wait, the least urgent is dropped. */
final class EchoQueue {
    private static final int CAPACITY = 64;
    private static final long URGENT = 0;
    private static final long WITHOUT_RTT = 1L << 60;
    private static final long WITH_RTT = 2L << 60;
    private static final int RATE_BITS = 12;

    private final long[] ranks = new long[CAPACITY];
    private final long[] ids = new long[CAPACITY];

    /** What to add to the sender's time to make tr_r'. */
    private final long[] offsetsNs = new long[CAPACITY];

    private int size;
    private long limiting;
    private long limitingOffsetNs;
    private boolean limitingEchoed;

    /**
     * Takes a report.
     *
     * @param round the full number of the round that it echoes
     * @param limitingNow the limiting receiver, now that the report has had its effect
     */
    void onReport(TfmccHeader report, long round, long limitingNow, long nowNs) {
        long offsetNs = report.sentNs - nowNs;
        boolean hasRtt = report.has(TfmccHeader.HAVE_RTT);
        if (report.receiverId != limitingNow) {
            long rank = Math.max(round, 0) << RATE_BITS | report.rateCode();
            insert((hasRtt ? WITH_RTT : WITHOUT_RTT) | rank, report.receiverId, offsetNs);
            return;
        }
        if (limiting != limitingNow || !hasRtt) {
            insert(URGENT, report.receiverId, offsetNs);
        }
        limiting = limitingNow;
        limitingOffsetNs = offsetNs;
    }

    void onLimitingLost() {
        limiting = 0;
    }

    /** The limiting receiver goes first if the others took every packet of the round that has ended. */
    void onRound() {
        if (limiting != 0 && !limitingEchoed) {
            insert(URGENT, limiting, limitingOffsetNs);
        }
        limitingEchoed = false;
    }

    /** Returns the receiver to echo in the packet with this index in the batch, or 0 for none. */
    long id(int index) {
        return index < size ? ids[index] : limiting;
    }

    long timeNs(int index, long nowNs) {
        if (index < size) {
            return nowNs + offsetsNs[index];
        }
        return limiting == 0 ? 0 : nowNs + limitingOffsetNs;
    }

    void onSent(int packets) {
        limitingEchoed |= packets > size;
        if (size > 0) {
            int gone = Math.min(packets, size);
            move(gone, 0, size - gone);
            size -= gone;
        }
    }

    private void insert(long rank, long id, long offsetNs) {
        for (int i = 0; i < size; i++) {
            if (ids[i] == id) {
                size--;
                move(i + 1, i, size - i);
                break;
            }
        }
        int at = 0;
        while (at < size && ranks[at] < rank) {
            at++;
        }
        if (at < CAPACITY) {
            size = Math.min(size + 1, CAPACITY);
            move(at, at + 1, size - at - 1);
            ranks[at] = rank;
            ids[at] = id;
            offsetsNs[at] = offsetNs;
        }
    }

    private void move(int from, int to, int count) {
        System.arraycopy(ranks, from, ranks, to, count);
        System.arraycopy(ids, from, ids, to, count);
        System.arraycopy(offsetsNs, from, offsetsNs, to, count);
    }
}
