package io.evenflow.engine.endpoint;

/**
 * Finds how much a socket may queue in a host where other traffic, such as a TCP upload, keeps the queue long. There a
 * small bound only starves the flow. It tries twice or half the bound, and keeps the larger one only if that raises the
 * rate by a third, which it does while the flow has less than half of the queue.
 */
final class SharedQueueAllowance {
    /** About two datagrams, with the kernel's overhead. */
    static final long MIN_BYTES = 4_500;

    /** The largest allowance is about 4 MiB. */
    private static final int MAX_DOUBLINGS = 10;

    private static final long MIN_PERIOD_NS = 40_000_000;
    private static final double MIN_GAIN = 4.0 / 3;

    private int doublings;

    /** What is being tried: 1 for twice the allowance, -1 for half, or 0. */
    private int step;

    private int nextStep = 1;
    private double rate;

    /** The first period after a change only fills or drains the queue. */
    private boolean isSettled;

    private boolean wasHeldBack;
    private long periodStartNs;
    private long periodBytes;

    long bytes() {
        return MIN_BYTES << (doublings + step);
    }

    void onSent(int length) {
        periodBytes += length;
    }

    /** Takes a look at the queue, and whether this allowance then held the flow back. */
    void onLook(boolean isHeldBack, long nowNs) {
        wasHeldBack |= isHeldBack;
        if (nowNs - periodStartNs >= MIN_PERIOD_NS && periodBytes >= bytes()) {
            if (isSettled) {
                judge((double) periodBytes / (double) (nowNs - periodStartNs));
            }
            isSettled = !isSettled;
            wasHeldBack = false;
            periodStartNs = nowNs;
            periodBytes = 0;
        }
    }

    private void judge(double newRate) {
        boolean isBetter = step > 0 ? newRate >= MIN_GAIN * rate || !wasHeldBack : MIN_GAIN * newRate > rate;
        if (step != 0 && !isBetter) {
            nextStep = -step;
            step = 0;
            return;
        }
        doublings += step;
        rate = newRate;
        nextStep = doublings == 0 ? 1 : doublings == MAX_DOUBLINGS ? -1 : nextStep;
        step = wasHeldBack ? nextStep : 0;
    }
}
