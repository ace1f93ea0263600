package io.evenflow.tools.relay;

import io.evenflow.Offer;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/** Counts the datagrams that come in, and those refused at once. One thread writes, and any reads. */
final class RelayCounters {
    private final AtomicLong datagrams = new AtomicLong();
    private final AtomicLong bytes = new AtomicLong();
    private final AtomicLongArray results = new AtomicLongArray(Offer.values().length);

    void record(int length, Offer result) {
        bytes.setRelease(bytes.getPlain() + length);
        datagrams.setRelease(datagrams.getPlain() + 1);
        results.setRelease(result.ordinal(), results.getPlain(result.ordinal()) + 1);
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
