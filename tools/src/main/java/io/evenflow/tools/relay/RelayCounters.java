package io.evenflow.tools.relay;

import io.evenflow.Offer;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/** Counts the datagrams that come in, and those refused at once. Any thread may use it. */
final class RelayCounters {
    private final AtomicLong datagrams = new AtomicLong();
    private final AtomicLong bytes = new AtomicLong();
    private final AtomicLong expired = new AtomicLong();
    private final AtomicLongArray results = new AtomicLongArray(Offer.values().length);

    void record(int length, Offer result) {
        countIn(length);
        add(result, 1);
    }

    /** Counts offers alone. With several viewers, a datagram has one for each copy. */
    void add(Offer result, int offers) {
        results.addAndGet(result.ordinal(), offers);
    }

    /** Counts one that was too old when it was read. */
    void recordExpired(int length) {
        countIn(length);
        expired.incrementAndGet();
    }

    private void countIn(int length) {
        bytes.addAndGet(length);
        datagrams.incrementAndGet();
    }

    long expired() {
        return expired.get();
    }

    long datagramsIn() {
        return datagrams.get();
    }

    long bytesIn() {
        return bytes.get();
    }

    long offers(Offer result) {
        return results.get(result.ordinal());
    }
}
