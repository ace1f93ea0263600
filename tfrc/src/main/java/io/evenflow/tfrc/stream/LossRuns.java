package io.evenflow.tfrc.stream;

/**
 * Says how many losses of a run speak of congestion. A fade or an outage loses one long run, which counts as a few. A
 * link that is offered many times its rate loses run after run, with only a packet or two between, and those count
 * whole.
 */
final class LossRuns {
    private static final int MAX_RUN = 4;
    private static final int MAX_BETWEEN = 2;

    private long lastEnd = -MAX_BETWEEN - 1;
    private long lastLength;

    /** Takes the next run, from its first number to one more than its last, and returns the losses that count. */
    long count(long first, long end) {
        long most = first - lastEnd <= MAX_BETWEEN ? Math.max(MAX_RUN, 2 * lastLength) : MAX_RUN;
        lastEnd = end;
        lastLength = end - first;
        return Math.min(end - first, most);
    }
}
