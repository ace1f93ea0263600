package io.evenflow.sim.tcp;

import io.evenflow.sim.EventScheduler;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;

/** Fetches one short TCP transfer after another, with a random pause between them, and times each. */
public final class WebClient {
    private static final double MEAN_PAUSE_NS = 1e9;

    private final TcpFlow flow;
    private final long segments;
    private final LongSupplier rttNs;
    private final RandomGenerator random;
    private final EventScheduler.EventTimer timer;
    private long requestedNs;

    public WebClient(TcpFlow flow, long segments, LongSupplier rttNs, RandomGenerator random) {
        this.flow = flow;
        this.segments = segments;
        this.rttNs = rttNs;
        this.random = random;
        timer = flow.path.scheduler().timer(this::respond);
    }

    /**
     * Schedules a request. The handshake and the request take a round trip and a half. A transfer ends at the sender
     * half a round trip after it does at the client, so beginning it after one round trip gives the client's response
     * time.
     */
    public void requestAt(long timeNs) {
        requestedNs = timeNs;
        timer.wakeBy(timeNs + rttNs.getAsLong());
    }

    private void respond() {
        flow.transfer(segments, this::onComplete);
    }

    private void onComplete() {
        long nowNs = flow.path.scheduler().nowNs();
        flow.path.meter().delaysNs.recordValue(nowNs - requestedNs);
        requestAt(nowNs + (long) (MEAN_PAUSE_NS * random.nextExponential()));
    }
}
