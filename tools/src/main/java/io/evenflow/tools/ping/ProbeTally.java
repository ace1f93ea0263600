package io.evenflow.tools.ping;

import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.tester.measure.LatencyFigures;
import org.HdrHistogram.Histogram;

/** What became of the probes that were sent in a period. */
final class ProbeTally {
    private static final int DIGITS = 3;

    private final Histogram rtts = newHistogram();
    private final long startNs;
    private long endNs;
    private long sent;
    private long received;

    /** Starts a period at a time from the first probe. */
    ProbeTally(long startNs) {
        this.startNs = startNs;
    }

    static Histogram newHistogram() {
        return new Histogram(PingSettings.MAX_TIMEOUT.toNanos(), DIGITS);
    }

    void count(boolean answered) {
        sent++;
        received += answered ? 1 : 0;
    }

    void endAt(long elapsedNs) {
        endNs = Math.max(startNs, elapsedNs);
    }

    Histogram rtts() {
        return rtts;
    }

    long sent() {
        return sent;
    }

    PingInterval figures(boolean withCurve) {
        long lost = sent - received;
        return new PingInterval(
                startNs / 1e9,
                endNs / 1e9,
                sent,
                received,
                lost,
                sent == 0 ? 0 : 100.0 * lost / sent,
                LatencyFigures.of(rtts, withCurve, null));
    }
}
