package io.evenflow.tfrc.session;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import org.jspecify.annotations.Nullable;

/** The session of the end that sends data. Its measurements are final as soon as it starts to close. */
public class SendingSession extends Session {
    protected final FeedbackSink sink;

    private final MtuProber prober;
    private @Nullable PacketTrain train;

    /** Whether the controller has started again, and the peer has not yet been heard on the new path. */
    private boolean awaitsNewPath;

    /** Makes one whose timers follow the controller's round trip. */
    public SendingSession(Handshake handshake, FeedbackSink sink, long nowNs) {
        super(handshake, nowNs);
        this.sink = sink;
        prober = new MtuProber(handshake, this::rttNs);
    }

    @Override
    protected final long senderRttNs() {
        return sink.rttNs();
    }

    /** Returns what must be told of data and feedback, to notice that long datagrams no longer arrive. */
    public final MtuProber prober() {
        return prober;
    }

    /** Returns how many data packets the receiver's final counters show to have arrived, or -1 if those are not in. */
    public final long finalPacketsReceived() {
        return reports.peerTotal(Counter.PACKETS_RECEIVED);
    }

    @Override
    final void beforeHandshakePacket() {
        if (state() == State.CONNECTING) {
            prober.beforeHandshakePacket();
            sendTrain();
        }
    }

    /**
     * The train goes with the handshake, so that its result is in by the first frame, unless only the listener chose
     * the controller.
     */
    private void sendTrain() {
        if (train == null && handshake.hasAnswer() && settings().congestionControl() == CongestionControl.LIVE) {
            train = new PacketTrain();
            train.send(channel, settings().datagramLength());
        }
    }

    @Override
    protected void onOpen(long nowNs) {
        prober.onOpen(nowNs);
        sendTrain();
    }

    @Override
    public final void onNewPath(long nowNs) {
        if (state() == State.OPEN && !awaitsNewPath) {
            awaitsNewPath = true;
            train = null;
            sink.onNewPath(nowNs);
        }
    }

    @Override
    final void onPathConfirmed() {
        if (awaitsNewPath) {
            awaitsNewPath = false;
            sendTrain();
        }
    }

    @Override
    final void onProbeAck(long token, ControlReader rest, long nowNs) {
        if (PacketTrain.isOfTrain(token)) {
            long arrivalNs = rest.i64();
            if (train != null && rest.ok()) {
                sink.onCapacity(train.onAnswer(token, arrivalNs), nowNs);
            }
            return;
        }
        if (state().compareTo(State.OPEN) <= 0) {
            prober.onAck(token, nowNs);
        }
        // The send loop must see a new limit at once.
        if (state() == State.OPEN) {
            wake(nowNs);
        }
    }

    @Override
    public final long deadlineNs() {
        return state() == State.OPEN ? Math.min(super.deadlineNs(), prober.deadlineNs()) : super.deadlineNs();
    }

    @Override
    public final void onTimer(long nowNs) {
        if (state() == State.OPEN && prober.deadlineNs() <= nowNs) {
            peer.onRequest(nowNs);
            prober.onTimer(nowNs);
        }
        Failure tooLong = prober.failure();
        if (tooLong != null) {
            abort(tooLong, nowNs);
        }
        super.onTimer(nowNs);
    }
}
