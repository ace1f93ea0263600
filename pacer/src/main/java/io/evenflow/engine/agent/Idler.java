package io.evenflow.engine.agent;

import io.evenflow.engine.io.ReceivePath;
import java.util.function.BooleanSupplier;

/** What a pacing thread does when a turn has found no work: it spins, naps with its sockets ignored, or sleeps. */
final class Idler {
    /** While datagrams or requests to run are frequent, the thread spins this long after each. */
    private static final long SPIN_AFTER_NS = 250_000;
    /** A shorter sleep would cost more CPU time than spinning does. */
    private static final long MIN_SLEEP_NS = 15_000;

    private static final long MAX_SLEEP_NS = 60_000_000_000L;

    final NapPolicy naps = new NapPolicy();

    private final SpinPolicy spinPolicy = new SpinPolicy();
    private final Waker waker;
    private final ReceivePath receive;
    private final BooleanSupplier hasRequests;
    private double arrivalsPerStream;
    private long spinUntilNs;
    private long awakeUntilNs;

    Idler(Waker waker, ReceivePath receive, BooleanSupplier hasRequests) {
        this.waker = waker;
        this.receive = receive;
        this.hasRequests = hasRequests;
    }

    /**
     * Notes datagrams and requests to run, after which more may soon come. Many slow streams gain no more from spinning
     * than one does, so it takes that many times more to start it.
     */
    void onArrivals(int arrivals, int streams, long nowNs) {
        arrivalsPerStream += (double) arrivals / Math.max(1, streams);
        spinUntilNs = spinPolicy.isWorthSpinning((long) arrivalsPerStream, nowNs) ? nowNs + SPIN_AFTER_NS : 0;
    }

    void stayAwakeUntil(long timeNs) {
        awakeUntilNs = Math.max(awakeUntilNs, timeNs);
    }

    /**
     * Sleeps until a time at the latest, unless spinning is better or stop has turned true.
     *
     * @return the longest that the sockets were to be ignored, which is 0 unless it napped, or -1 if it did not sleep
     */
    long sleep(long wakeNs, long nowNs, BooleanSupplier stop) {
        long napNs = naps.napNs(nowNs);
        if (nowNs < Math.max(napNs > 0 ? 0 : spinUntilNs, awakeUntilNs)
                || wakeNs <= nowNs + MIN_SLEEP_NS
                || !waker.beforeSleep()) {
            return -1;
        }
        boolean sleeps = !hasRequests.getAsBoolean() && !stop.getAsBoolean();
        if (sleeps) {
            long longestNs = Math.min(wakeNs - nowNs, MAX_SLEEP_NS);
            if (napNs > 0) {
                waker.eventFd().await(Math.min(longestNs, napNs));
            } else {
                receive.await(longestNs);
            }
        }
        waker.afterSleep();
        return sleeps ? napNs : -1;
    }
}
