package io.evenflow.sim.tcp;

import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.SimPacket;
import java.util.function.Consumer;

/**
 * TCP with Reno's or CUBIC's window, SACK recovery (RFC 6675), the retransmission timer (RFC 6298) and ECN (RFC 3168).
 * Every segment is acknowledged. The return path loses nothing, so an ACK that names it can replace SACK blocks.
 */
public final class TcpFlow {
    private static final int INITIAL_WINDOW = 3;
    private static final long INITIAL_RTO_NS = EventScheduler.SECOND_NS;
    /** As in Linux, where the RFC asks for a second. */
    private static final long MIN_RTO_NS = 200_000_000;

    private static final long MAX_RTO_NS = 60 * EventScheduler.SECOND_NS;
    private static final int ACK_LENGTH = 40;

    private final DuplexPath path;
    private final EventScheduler scheduler;
    private final int length;
    private final int ecn;
    private final TcpControl control;
    private final SackScoreboard scoreboard;
    private final boolean[] received;
    private final EventScheduler.EventTimer timer;
    private final Consumer<SimPacket> receiver = this::onSegment;
    private final Consumer<SimPacket> sender = this::onAck;

    private Runnable onComplete = () -> {};
    private long limit;
    private long expected;
    private CongestionAvoidance avoidance = new CongestionAvoidance.Reno();
    private double window;
    private double threshold;
    /** The window neither grows nor falls again until all below this is acknowledged. */
    private long recoveryPoint;

    private boolean timedOut;
    private double smoothedRttNs;
    private double rttVariationNs;
    private long rtoNs;
    private long timeoutNs = EventScheduler.NEVER;

    public TcpFlow(DuplexPath path, int length, boolean ecnCapable, int receiveWindow, TcpControl control) {
        this.path = path;
        scheduler = path.scheduler();
        this.control = control;
        this.length = length;
        ecn = ecnCapable ? SimPacket.ECT : SimPacket.NOT_ECT;
        scoreboard = new SackScoreboard(receiveWindow);
        received = new boolean[receiveWindow];
        timer = scheduler.timer(this::onTimer);
    }

    /** Sends so many segments as a new connection would, and calls back once all are acknowledged. */
    public void transfer(long segments, Runnable whenDone) {
        limit = scoreboard.next() + segments;
        onComplete = whenDone;
        avoidance = control == TcpControl.CUBIC ? new CongestionAvoidance.Cubic() : new CongestionAvoidance.Reno();
        window = INITIAL_WINDOW;
        threshold = Double.POSITIVE_INFINITY;
        smoothedRttNs = 0;
        rtoNs = INITIAL_RTO_NS;
        restartTimer();
        fillWindow();
    }

    /** Returns the rate that the window allows, or 0 before the first round trip. */
    public double bitsPerSecond() {
        return smoothedRttNs == 0 ? 0 : window * length * Byte.SIZE * EventScheduler.SECOND_NS / smoothedRttNs;
    }

    public double smoothedRttNs() {
        return smoothedRttNs;
    }

    private void fillWindow() {
        boolean room = true;
        while (room && scoreboard.pipe() + 1 <= window) {
            room = sendOne();
        }
    }

    private boolean sendOne() {
        long segment = scoreboard.send(limit);
        if (segment >= 0) {
            SimPacket packet = path.pool().acquire(receiver, length, ecn);
            packet.word0 = segment;
            packet.createdNs = scheduler.nowNs();
            path.meter().packetsSent++;
            path.forward().accept(packet);
        }
        return segment >= 0;
    }

    private void onSegment(SimPacket packet) {
        if (packet.word0 >= expected && !received[slot(packet.word0)]) {
            received[slot(packet.word0)] = true;
            path.meter().onDelivered(length);
            while (received[slot(expected)]) {
                received[slot(expected++)] = false;
            }
        }
        SimPacket ack = path.pool().acquire(sender, ACK_LENGTH, packet.ecn);
        ack.word0 = packet.word0;
        ack.createdNs = packet.createdNs;
        path.back().accept(ack);
    }

    private int slot(long segment) {
        return (int) (segment % received.length);
    }

    private void onAck(SimPacket ack) {
        long unacked = scoreboard.unacked();
        if (!scoreboard.onAcked(ack.word0)) {
            return;
        }
        measure((double) (scheduler.nowNs() - ack.createdNs));
        boolean lost = scoreboard.findLosses();
        boolean recovering = unacked < recoveryPoint;
        if (!recovering && (lost || ack.ecn == SimPacket.CE)) {
            lowerThreshold();
            window = threshold;
            timedOut = false;
            if (lost) {
                sendOne(); // Fast retransmit does not wait for room (RFC 6675 §5 step 4.3).
            }
        } else if (scoreboard.unacked() > unacked && (!recovering || timedOut)) {
            window = Math.min(
                    window < threshold
                            ? window + 1
                            : avoidance.onAck(window, smoothedRttNs / 1e9, scheduler.nowNs() / 1e9),
                    received.length);
        }
        if (scoreboard.unacked() == limit) {
            timeoutNs = EventScheduler.NEVER;
            onComplete.run();
        } else if (scoreboard.unacked() > unacked) {
            restartTimer();
        }
        fillWindow();
    }

    private void lowerThreshold() {
        threshold = Math.max(avoidance.onCongestion(window), 2);
        recoveryPoint = scoreboard.next();
    }

    private void measure(double sampleNs) {
        boolean first = smoothedRttNs == 0;
        rttVariationNs = first ? sampleNs / 2 : 0.75 * rttVariationNs + 0.25 * Math.abs(smoothedRttNs - sampleNs);
        smoothedRttNs = first ? sampleNs : 0.875 * smoothedRttNs + 0.125 * sampleNs;
        rtoNs = (long) Math.min(smoothedRttNs + Math.max(4 * rttVariationNs, MIN_RTO_NS), MAX_RTO_NS);
    }

    private void restartTimer() {
        timeoutNs = scheduler.nowNs() + rtoNs;
        timer.wakeBy(timeoutNs);
    }

    private void onTimer() {
        if (scheduler.nowNs() < timeoutNs) {
            timer.wakeBy(timeoutNs);
            return;
        }
        lowerThreshold();
        window = 1;
        timedOut = true;
        scoreboard.onTimeout();
        rtoNs = Math.min(2 * rtoNs, MAX_RTO_NS);
        restartTimer();
        fillWindow();
    }
}
