package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.peer.NetworkErrors;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tfrc.core.stats.Measurements;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** What both ends of an SRT connection do: the handshake, keep-alive and shutdown. */
abstract class SrtConnection implements Connection {
    private static final long KEEP_ALIVE_NS = 1_000_000_000;

    /** After ICMP's word that nothing listens, the peer is taken for gone once it has missed a keep-alive. */
    private static final long REFUSED_NS = KEEP_ALIVE_NS * 5 / 4;

    /** A caller has restarted once so many handshakes of another connection have come, and nothing of this one. */
    private static final int RESTART_HANDSHAKES = 2;

    /** An echo is known for so many keep-alives, which is longer than a round trip that SRT can work with. */
    private static final int KEEP_ALIVES_KEPT = 8;

    private static final int SHUTDOWN_REASON = SrtPacket.HEADER_LENGTH + Integer.BYTES;

    final SrtOpening opening;
    final Measurements local;
    final SrtWriter out;
    final int initialSequence;

    int peerId;

    private final NetworkErrors errors = new NetworkErrors();

    /** The timestamps of this end's latest keep-alives. */
    private final int[] keepAlives = new int[KEEP_ALIVES_KEPT];

    private int nextKeepAlive;

    private State state = State.CONNECTING;
    private @Nullable Failure failure;
    private PeerClock peerClock = new PeerClock(0, 0);

    private long heardNs;
    private long sentNs;
    private boolean connected;
    private boolean peerLeft;
    private int otherHandshakes;

    SrtConnection(SrtOpening opening, ConnectionContext context, long nowNs) {
        this.opening = opening;
        local = context.local();
        out = new SrtWriter(context.control(), nowNs);
        initialSequence = opening.own.initialSequence;
    }

    /** Starts this end's own work. The peer's clock read a time as it sent its conclusion. */
    abstract void onOpen(long peerNs, long nowNs);

    /** Takes a data packet, and returns whether it was valid at this end. */
    boolean onData(DirectBuffer buffer, int offset, int length, long nowNs) {
        return false;
    }

    /** Takes a control packet, sent at a time by the peer's clock, and returns whether it was valid at this end. */
    abstract boolean onControl(int type, DirectBuffer buffer, int offset, int length, long peerNs, long nowNs);

    /** Returns when {@link #work} is next needed. */
    abstract long workDueNs();

    /** Does this end's own work that is due, until the connection has closed. */
    abstract void work(long nowNs);

    /**
     * Returns until when the end of the stream is still to be played, here or at the peer, or NEVER if not yet known.
     */
    abstract long drainedNs();

    /** Returns how many of the stream's packets this end has sent. */
    long packetsSent() {
        return 0;
    }

    /** Takes the sequence number after the last that an Evenflow peer sent, as it shuts down. */
    void onPeerTotal(int sequence) {}

    /** Delivers at once what waits only for its time, since a new connection needs the peer's address. */
    void hurry(long nowNs) {}

    /** Returns the failure that the connection would end with now, given the one that ends it. Either may be null. */
    abstract @Nullable Failure outcome(@Nullable Failure reason);

    /** Makes the measurements final. */
    abstract void onClosed();

    @Override
    public final State state() {
        return state;
    }

    @Override
    public final @Nullable Failure failure() {
        return failure;
    }

    @Override
    public final FlowSettings settings() {
        return opening.settings;
    }

    /** Returns whether packets still go to the peer, and count when they come from it. */
    final boolean hasPeer() {
        return connected;
    }

    /** Returns whether the peer has sent a shutdown. */
    final boolean hasPeerLeft() {
        return peerLeft;
    }

    /** Returns the failure of a whole stream that is closed before its end. */
    final Failure cutShort() {
        return peerLeft
                ? new Failure(FailureCause.INCOMPLETE, "the peer left before the end of the stream")
                : Failure.CUT_SHORT;
    }

    /** Starts a control packet. */
    final SrtWriter begin(int type, int info, long nowNs) {
        sentNs = nowNs;
        return out.begin(type, info, peerId, nowNs);
    }

    /** Notes that data has left, which serves as a keep-alive. */
    final void onDataSent(long nowNs) {
        sentNs = nowNs;
    }

    final long peerTimeNs(DirectBuffer buffer, int offset, long nowNs) {
        return peerClock.timeNs(buffer.getInt(offset + SrtPacket.TIMESTAMP, SrtPacket.ORDER), nowNs);
    }

    @Override
    public final void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state != State.CONNECTING && !hasPeer()) {
            otherHandshakes += isCall(buffer, offset, length) ? 1 : 0;
            return;
        }
        if (length < SrtPacket.HEADER_LENGTH || length > SrtPacket.MAX_LENGTH || !take(buffer, offset, length, nowNs)) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        }
    }

    /** Returns whether a datagram is a caller's first. */
    private static boolean isCall(DirectBuffer buffer, int offset, int length) {
        return length >= SrtPacket.HEADER_LENGTH
                && buffer.getInt(offset, SrtPacket.ORDER) == SrtPacket.HANDSHAKE
                && buffer.getInt(offset + SrtPacket.DESTINATION, SrtPacket.ORDER) == 0;
    }

    private boolean hasPeerRestarted() {
        return otherHandshakes >= RESTART_HANDSHAKES;
    }

    private boolean take(DirectBuffer buffer, int offset, int length, long nowNs) {
        int first = buffer.getInt(offset, SrtPacket.ORDER);
        if (first == SrtPacket.HANDSHAKE) {
            boolean ours = opening.onHandshake(buffer, offset, length, nowNs);
            otherHandshakes += !ours && hasPeer() && isCall(buffer, offset, length) ? 1 : 0;
            followHandshake(nowNs);
            return ours;
        }
        if (buffer.getInt(offset + SrtPacket.DESTINATION, SrtPacket.ORDER) != opening.own.socketId) {
            return false;
        } else if (state == State.CONNECTING) {
            boolean ours = first == SrtPacket.KEY_RESPONSE && opening.onKeyResponse(content(buffer, offset, length));
            followHandshake(nowNs);
            return ours;
        }
        heardNs = nowNs;
        otherHandshakes = 0;
        if (first >= 0) {
            return onData(buffer, offset, length, nowNs);
        } else if (first == SrtPacket.SHUTDOWN) {
            onShutdown(buffer, offset, length);
            return true;
        } else if (first == SrtPacket.KEEP_ALIVE && isEcho(buffer, offset)) {
            return true;
        }
        return onControl(first, buffer, offset, length, peerTimeNs(buffer, offset, nowNs), nowNs)
                || first == SrtPacket.KEEP_ALIVE;
    }

    /** gosrt sends each keep-alive back as it came, so its timestamp says nothing of the peer's clock. */
    private boolean isEcho(DirectBuffer buffer, int offset) {
        int timestamp = buffer.getInt(offset + SrtPacket.TIMESTAMP, SrtPacket.ORDER);
        for (int own : keepAlives) {
            if (own == timestamp) {
                return true;
            }
        }
        return false;
    }

    private void onShutdown(DirectBuffer buffer, int offset, int length) {
        connected = false;
        peerLeft = true;
        state = State.CLOSING;
        if (opening.peer.isEvenflow() && length >= SHUTDOWN_REASON) {
            onPeerTotal(buffer.getInt(offset + SrtPacket.HEADER_LENGTH, SrtPacket.ORDER));
            if (buffer.getInt(offset + SrtPacket.INFO, SrtPacket.ORDER) == SrtPacket.FAILED) {
                String reason = PeerText.decode(buffer, offset + SHUTDOWN_REASON, length - SHUTDOWN_REASON);
                failure = new Failure(FailureCause.PEER_ABORTED, "ended the flow: " + reason);
            }
        }
    }

    static byte[] content(DirectBuffer buffer, int offset, int length) {
        byte[] content = new byte[length - SrtPacket.HEADER_LENGTH];
        buffer.getBytes(offset + SrtPacket.HEADER_LENGTH, content);
        return content;
    }

    private void followHandshake(long nowNs) {
        Failure refusal = opening.failure;
        if (state != State.CONNECTING) {
            return;
        }
        if (refusal != null) {
            boolean explained = refusal.cause() == FailureCause.NO_ANSWER && errors.hasPathError(heardNs);
            abort(explained ? errors.timeout("no answer", heardNs) : refusal, nowNs);
        } else if (opening.isSettled()) {
            state = State.OPEN;
            connected = true;
            peerId = opening.peer.socketId;
            peerClock = new PeerClock(opening.peer.timestamp, opening.arrivalNs);
            heardNs = nowNs;
            sentNs = nowNs;
            onOpen(peerClock.timeNs(opening.peer.timestamp, opening.arrivalNs), nowNs);
        }
    }

    @Override
    public final void onUnreachable(String reason, long nowNs) {
        if (state == State.CONNECTING) {
            abort(Failure.unreachableServer(reason), nowNs);
        }
        errors.onRefused(reason, heardNs, nowNs);
    }

    @Override
    public final void onPathError(String reason, long nowNs) {
        errors.onPathError(reason, nowNs);
    }

    private long silenceEndsNs() {
        return heardNs
                + (errors.isRefused(heardNs) || hasPeerRestarted() ? REFUSED_NS : opening.host.options().idleTimeoutNs);
    }

    private Failure silence(long nowNs) {
        if (hasPeerRestarted()) {
            return new Failure(FailureCause.UNREACHABLE, "the peer has restarted");
        }
        return errors.isRefused(heardNs)
                ? errors.refusal()
                : errors.timeout("the peer has been silent for " + (nowNs - heardNs) / 1_000_000 + " ms", heardNs);
    }

    private long closeNs() {
        return state == State.CLOSING ? drainedNs() : NEVER;
    }

    @Override
    public final long deadlineNs() {
        if (state == State.CONNECTING || state == State.CLOSED) {
            return state == State.CLOSED ? NEVER : opening.deadlineNs();
        }
        long dueNs = Math.min(workDueNs(), closeNs());
        return hasPeer()
                ? Math.min(Math.min(dueNs, opening.deadlineNs()), Math.min(sentNs + KEEP_ALIVE_NS, silenceEndsNs()))
                : (hasPeerRestarted() ? 0 : dueNs);
    }

    @Override
    public final void onTimer(long nowNs) {
        if ((state == State.CONNECTING || hasPeer()) && opening.deadlineNs() <= nowNs) {
            opening.onTimer(out, nowNs);
            followHandshake(nowNs);
        }
        if (state == State.CONNECTING || state == State.CLOSED) {
            return;
        }
        if (hasPeer() && nowNs >= silenceEndsNs()) {
            failure = silence(nowNs);
            shutDown(nowNs);
            state = State.CLOSING;
        }
        if (!hasPeer() && hasPeerRestarted()) {
            otherHandshakes = 0;
            hurry(nowNs);
        }
        work(nowNs);
        if (nowNs >= closeNs()) {
            end(nowNs);
        } else if (hasPeer() && nowNs >= sentNs + KEEP_ALIVE_NS) {
            keepAlives[nextKeepAlive] = out.timestamp(nowNs);
            nextKeepAlive = (nextKeepAlive + 1) % KEEP_ALIVES_KEPT;
            begin(SrtPacket.KEEP_ALIVE, 0, nowNs).send();
        }
    }

    @Override
    public final void close(long nowNs) {
        if (state == State.CONNECTING || (state == State.OPEN && outcome(null) != null)) {
            end(nowNs);
        } else if (state == State.OPEN) {
            // The receiver must not hear of a close before it has played the end.
            if (!opening.sends) {
                shutDown(nowNs);
            }
            state = State.CLOSING;
        }
    }

    @Override
    public final void abort(Failure why, long nowNs) {
        if (state != State.CLOSED) {
            failure = why;
            end(nowNs);
        }
    }

    private void end(long nowNs) {
        if (state == State.CONNECTING) {
            opening.abandon(out, nowNs);
        }
        state = State.CLOSED;
        onClosed();
        failure = outcome(failure);
        shutDown(nowNs);
    }

    private void shutDown(long nowNs) {
        if (connected) {
            connected = false;
            int next = SrtPacket.sequence(initialSequence, packetsSent());
            out.shutDown(peerId, opening.peer.isEvenflow(), next, failure == null ? null : failure.reason(), nowNs);
        }
    }
}
