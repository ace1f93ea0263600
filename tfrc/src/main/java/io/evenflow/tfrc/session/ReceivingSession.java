package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.receive.ReceivePipeline;

/**
 * The session of the end that receives data. On closing it waits for late packets, and then counts the rest as lost.
 */
public class ReceivingSession extends Session {
    private static final long MIN_QUIET_NS = 100_000_000;
    private static final long MAX_LATE_PACKET_WAIT_NS = 2_000_000_000;

    /**
     * A client pings this long after data has stopped, which shows the server any new address that a NAT has given it.
     */
    private static final long PING_AFTER_NS = 200_000_000;

    /** Feedback comes once a round trip. Behind a deep queue that is too seldom, so a probe fills gaps this long. */
    private static final long MAX_SILENCE_TO_SENDER_NS = 1_000_000_000;

    /** The way back is timed at the report interval, within these bounds, unless the clocks are related. */
    private static final long MIN_TIMING_GAP_NS = 1_000_000_000;

    private static final long MAX_TIMING_GAP_NS = 5_000_000_000L;

    protected final ReceivePipeline pipeline;
    private int timedProbes;
    private long timedProbeNs;

    private boolean takesData;
    private long pingedNs;
    private long checkedNs;
    private long packetsAtCheck;

    /** When the sender's final counters came. */
    private long totalsArrivalNs = NEVER;

    /** Makes one that reports what a pipeline measures. */
    public ReceivingSession(Handshake handshake, ReceivePipeline pipeline, long nowNs) {
        super(handshake, nowNs);
        this.pipeline = pipeline;
    }

    /** Opens an accepted session at once, since data may follow its ACCEPT. A client's opens by itself. */
    public final void openIfAccepted(long nowNs) {
        if (handshake instanceof ServerHandshake) {
            open(nowNs);
        }
    }

    @Override
    protected void onOpen(long nowNs) {
        takesData = true;
        timedProbeNs = nowNs;
        channel.context.intervals().expectDataAfter(handshake.rttNs);
        handshake.peerClockLagNs().ifPresent(pipeline.delays()::relateClocks);
    }

    /** Returns whether data counts, which it does from the opening until the measurements are final. */
    public final boolean takesData() {
        return takesData;
    }

    /** Returns how many data packets the sender's final counters show, or -1 if those are not in. */
    public final long finalPacketsSent() {
        return reports.peerTotal(Counter.PACKETS_SENT);
    }

    /** Notes that data has gone through the pipeline. It shows that the peer is alive, and may complete a close. */
    public final void onData(long nowNs) {
        peer.onHeard(true, nowNs);
        if (totalsArrivalNs != NEVER && hasEverything()) {
            wake(nowNs);
        }
    }

    @Override
    public void onTimer(long nowNs) {
        if (totalsArrivalNs == NEVER && reports.hasTotals()) {
            totalsArrivalNs = nowNs;
        }
        if (pingDueNs() <= nowNs) {
            pingedNs = nowNs;
            peer.ping(PeerLiveness.PING, nowNs);
        }
        if (timingDueNs() <= nowNs) {
            timedProbeNs = nowNs;
            channel.begin(PacketFormat.PROBE, 0)
                    .i64(PacketTrain.timedToken(++timedProbes))
                    .send();
        }
        if (nowNs - checkedNs >= MAX_SILENCE_TO_SENDER_NS) {
            if (takesData && peer.dataSeenNs > checkedNs && channel.packetsSent() == packetsAtCheck) {
                peer.ping(PeerLiveness.DATA_ARRIVING, nowNs);
            }
            checkedNs = nowNs;
            packetsAtCheck = channel.packetsSent();
        }
        super.onTimer(nowNs);
    }

    private long timingDueNs() {
        boolean needed = state() == State.OPEN
                && peer.dataSeenNs > timedProbeNs
                && !pipeline.delays().clocksRelated();
        return needed
                ? timedProbeNs + Math.clamp(settings().reportInterval().toNanos(), MIN_TIMING_GAP_NS, MAX_TIMING_GAP_NS)
                : NEVER;
    }

    @Override
    final void onProbeAck(long token, ControlReader rest, long nowNs) {
        if (timedProbes > 0 && token == PacketTrain.timedToken(timedProbes)) {
            long arrivalNs = rest.i64();
            if (rest.ok()) {
                pipeline.delays().onReturnTransit(arrivalNs - timedProbeNs);
            }
        }
    }

    private long pingDueNs() {
        long stoppedNs = peer.dataSeenNs + PING_AFTER_NS + rttNs();
        boolean watches = handshake instanceof ClientHandshake
                && state() == State.OPEN
                && peer.dataSeenNs >= 0
                && peer.heardNs < stoppedNs;
        return watches ? Math.max(stoppedNs, pingedNs + 2 * retryNs()) : NEVER;
    }

    @Override
    public long deadlineNs() {
        long checkNs = takesData && peer.dataSeenNs > checkedNs ? checkedNs + MAX_SILENCE_TO_SENDER_NS : NEVER;
        return Math.min(Math.min(super.deadlineNs(), timingDueNs()), Math.min(pingDueNs(), checkNs));
    }

    @Override
    final long freezeDeadlineNs() {
        return Math.max(lastPacketDueNs(), heldUntilNs());
    }

    /** Returns when the last payload that this end holds will have been delivered, or 0 if it holds none. */
    protected long heldUntilNs() {
        return 0;
    }

    /**
     * Gives up what is still held, as the measurements become final. It is told how many payload packets were sent, or
     * 0.
     */
    protected void finishHeld(long streamPackets) {}

    private long lastPacketDueNs() {
        if (totalsArrivalNs == NEVER || hasEverything()) {
            return totalsArrivalNs;
        }
        long quietUntilNs = Math.max(totalsArrivalNs, pipeline.arrivalTimeNs()) + Math.max(MIN_QUIET_NS, 2 * rttNs());
        return Math.min(quietUntilNs, totalsArrivalNs + MAX_LATE_PACKET_WAIT_NS);
    }

    private boolean hasEverything() {
        return pipeline.window().received() >= finalPacketsSent();
    }

    @Override
    final void publish(boolean last) {
        if (last) {
            takesData = false;
            pipeline.finish(finalPacketsSent());
            finishHeld(finalPacketsSent() - reports.peerTotal(Counter.REPAIRS_SENT));
        } else {
            pipeline.delays().publish();
        }
    }
}
