package io.evenflow.tfrc.cc.live;

/**
 * Recognises a queue that a flow is building by itself, on a link that is otherwise quiet, before it overflows. Each
 * report then shows a longer delay than the last, and the packets arrive at the link's rate.
 */
final class OwnQueue {
    /** The delay must have risen in so many reports in a row, by so much in all, from no more than so much. */
    private static final int MIN_RISES = 2;

    private static final long MIN_RISE_NS = 7_000_000;
    private static final long MAX_START_NS = 20_000_000;

    /** More jitter than this, or any recent loss, may come from other flows or from a radio link. */
    private static final long MAX_NOISE_NS = 4_000_000;

    /** The packets must have left at least this many times as fast as they arrived. */
    private static final double MIN_SPREAD = 1.05;

    /** A link that has just carried this many times as much is being filled by another flow. */
    private static final double MAX_FALL = 1.2;

    /** A flow is new from so many reports, which could have shown jitter, to so many, which take half a second. */
    private static final int FEWEST_REPORTS = 4;

    private static final int FIRST_REPORTS = 30;

    private static final long MIN_FIRST_QUEUE_NS = 9_000_000;

    private OwnQueue() {}

    /** Returns whether the flow has had only its first reports. */
    static boolean isNew(PathHistory history) {
        return history.oldest() <= FIRST_REPORTS;
    }

    /**
     * Returns whether a flow is new, and its delay has grown well without ever falling. It is too early for a mean of
     * the jitter.
     */
    static boolean isNewAndSteady(PathHistory history) {
        boolean isSteady =
                history.oldest() >= FEWEST_REPORTS && isNew(history) && history.delayNs(0) > MIN_FIRST_QUEUE_NS;
        for (int age = 0; isSteady && age < history.oldest(); age++) {
            isSteady = history.delayNs(age + 1) - history.delayNs(age) < MIN_RISE_NS / 3;
        }
        return isSteady;
    }

    /**
     * Returns the link's rate if the packets that have left since a time show such a queue, and otherwise 0.
     *
     * @param span is overwritten
     */
    static double linkRate(PathHistory history, long sinceNs, long noiseNs, PathSpan span) {
        int most = Math.min(history.sentSince(sinceNs) + 1, history.oldest());
        int age = 0;
        while (age < most && history.delayNs(age + 1) < history.delayNs(age)) {
            age++;
        }
        long startNs = history.delayNs(age);
        boolean rises =
                age >= MIN_RISES && startNs < MAX_START_NS && history.delayNs(0) - startNs > MIN_RISE_NS + noiseNs;
        if (!rises || noiseNs > MAX_NOISE_NS || history.losses(history.oldest(), 0) > 0) {
            return 0;
        }
        // The link may have been idle at times, until the queue had grown.
        int busy = 1;
        while (history.delayNs(busy) > startNs + MIN_RISE_NS / 2) {
            busy++;
        }
        double busyRate = history.measure(busy, 0, span).arrivalRate;
        double rate = Math.max(busyRate, history.measure(age, 0, span).arrivalRate);
        boolean isSpread = span.sentRate > MIN_SPREAD * span.arrivalRate;
        double before = history.measure(history.before(age, Evidence.WINDOW_NS), age, span).deliveredRate;
        return isSpread && before < MAX_FALL * rate ? rate : 0;
    }
}
