package io.evenflow.tools.sim;

/**
 * TCP with Reno's window (RFC 5681), SACK recovery (RFC 6675), the retransmission timer (RFC 6298) and ECN (RFC 3168).
 * Every segment is acknowledged. The way back loses nothing, so naming that segment says all that SACK blocks would.
 */
final class TcpFlow extends SimFlow {
    private static final int INITIAL_WINDOW = 3;
    private static final long INITIAL_RTO_NS = Timeline.SECOND_NS;
    /** As in Linux, where the RFC asks for a second. */
    private static final long MIN_RTO_NS = 200_000_000;

    private static final long MAX_RTO_NS = 60 * Timeline.SECOND_NS;
    private static final int ACK_LENGTH = 40;

    private final int length;
    private final int ecn;
    private final Scoreboard board;
    private final boolean[] received;
    private final Timeline.Timer timer;
    private final Hop receiver = this::onSegment;
    private final Hop sender = this::onAck;

    private Runnable onComplete = () -> {};
    private long limit;
    private long expected;
    private double window;
    private double threshold;
    /** The window neither grows nor falls again until all below this is acknowledged. */
    private long recoveryPoint;

    private boolean timedOut;
    private double smoothedRttNs;
    private double rttVariationNs;
    private long rtoNs;
    private long timeoutNs = Timeline.NEVER;

    TcpFlow(Route route, int length, boolean ecnCapable, int receiveWindow) {
        super(route);
        this.length = length;
        ecn = ecnCapable ? Packet.ECT : Packet.NOT_ECT;
        board = new Scoreboard(receiveWindow);
        received = new boolean[receiveWindow];
        timer = timeline.timer(this::onTimer);
    }

    @Override
    String kind() {
        return "tcp";
    }

    @Override
    void start() {
        transfer(Long.MAX_VALUE, () -> {});
    }

    /** Sends so many segments as a new connection would, and calls back once all are acknowledged. */
    void transfer(long segments, Runnable whenDone) {
        limit = board.next() + segments;
        onComplete = whenDone;
        window = INITIAL_WINDOW;
        threshold = Double.POSITIVE_INFINITY;
        smoothedRttNs = 0;
        rtoNs = INITIAL_RTO_NS;
        restartTimer();
        fillWindow();
    }

    @Override
    void sample() {
        double rate = smoothedRttNs == 0 ? 0 : window * length * Byte.SIZE * Timeline.SECOND_NS / smoothedRttNs;
        meter.sample(timeline.nowNs(), rate, 0, smoothedRttNs);
    }

    private void fillWindow() {
        boolean room = true;
        while (room && board.pipe() + 1 <= window) {
            room = sendOne();
        }
    }

    private boolean sendOne() {
        long segment = board.send(limit);
        if (segment >= 0) {
            Packet packet = route.pool().take(receiver, length, ecn);
            packet.word0 = segment;
            packet.madeNs = timeline.nowNs();
            meter.packetsSent++;
            route.forward().accept(packet);
        }
        return segment >= 0;
    }

    private void onSegment(Packet packet) {
        if (packet.word0 >= expected && !received[slot(packet.word0)]) {
            received[slot(packet.word0)] = true;
            meter.onDelivered(length);
            while (received[slot(expected)]) {
                received[slot(expected++)] = false;
            }
        }
        Packet ack = route.pool().take(sender, ACK_LENGTH, packet.ecn);
        ack.word0 = packet.word0;
        ack.madeNs = packet.madeNs;
        route.back().accept(ack);
    }

    private int slot(long segment) {
        return (int) (segment % received.length);
    }

    private void onAck(Packet ack) {
        long unacked = board.unacked();
        if (!board.onAcked(ack.word0)) {
            return;
        }
        measure((double) (timeline.nowNs() - ack.madeNs));
        boolean lost = board.findLosses();
        boolean recovering = unacked < recoveryPoint;
        if (!recovering && (lost || ack.ecn == Packet.CE)) {
            lowerThreshold();
            window = threshold;
            timedOut = false;
            if (lost) {
                sendOne(); // Fast retransmit does not wait for room (RFC 6675 §5 step 4.3).
            }
        } else if (board.unacked() > unacked && (!recovering || timedOut)) {
            window = Math.min(window + (window < threshold ? 1 : 1 / window), received.length);
        }
        if (board.unacked() == limit) {
            timeoutNs = Timeline.NEVER;
            onComplete.run();
        } else if (board.unacked() > unacked) {
            restartTimer();
        }
        fillWindow();
    }

    private void lowerThreshold() {
        threshold = Math.max(window / 2, 2);
        recoveryPoint = board.next();
    }

    private void measure(double sampleNs) {
        boolean first = smoothedRttNs == 0;
        rttVariationNs = first ? sampleNs / 2 : 0.75 * rttVariationNs + 0.25 * Math.abs(smoothedRttNs - sampleNs);
        smoothedRttNs = first ? sampleNs : 0.875 * smoothedRttNs + 0.125 * sampleNs;
        rtoNs = (long) Math.min(smoothedRttNs + Math.max(4 * rttVariationNs, MIN_RTO_NS), MAX_RTO_NS);
    }

    private void restartTimer() {
        timeoutNs = timeline.nowNs() + rtoNs;
        timer.wakeBy(timeoutNs);
    }

    private void onTimer() {
        if (timeline.nowNs() < timeoutNs) {
            timer.wakeBy(timeoutNs);
            return;
        }
        lowerThreshold();
        window = 1;
        timedOut = true;
        board.onTimeout();
        rtoNs = Math.min(2 * rtoNs, MAX_RTO_NS);
        restartTimer();
        fillWindow();
    }
}
