package io.evenflow.tools.sim;

import io.evenflow.sim.DuplexPath;
import io.evenflow.tools.sim.scenario.Scenario;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;

/** Fetches one short TCP transfer after another, with a random pause between them, and times each. */
final class WebClient extends TcpTraffic {
    private static final double MEAN_PAUSE_NS = 1e9;

    private final long segments;
    private final LongSupplier rttNs;
    private final RandomGenerator random;

    WebClient(DuplexPath path, Scenario scenario, int receiveWindow, LongSupplier rttNs, RandomGenerator random) {
        super(path, scenario, receiveWindow);
        segments = Math.ceilDiv(scenario.mix().webBytes(), scenario.tcpLength());
        this.rttNs = rttNs;
        this.random = random;
    }

    /**
     * Schedules a request. The handshake and the request take a round trip and a half. A transfer ends at the sender
     * half a round trip after it does at the client, so beginning it after one round trip gives the client's response
     * time.
     */
    @Override
    void startAt(long timeNs) {
        scheduler.at(timeNs + rttNs.getAsLong(), () -> tcp.transfer(segments, () -> onComplete(timeNs)));
    }

    private void onComplete(long requestedNs) {
        meter.delaysNs.recordValue(scheduler.nowNs() - requestedNs);
        startAt(scheduler.nowNs() + (long) (MEAN_PAUSE_NS * random.nextExponential()));
    }
}
