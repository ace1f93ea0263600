package io.evenflow.tfrc.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.dccp.packet.DccpPacket;
import io.evenflow.tfrc.dccp.packet.Feature;
import io.evenflow.tfrc.dccp.packet.PacketType;
import io.evenflow.tfrc.dccp.packet.ResetCode;
import io.evenflow.tfrc.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.dccp.state.EvenflowFeature;
import io.evenflow.tfrc.dccp.state.FeatureNegotiator;
import io.evenflow.tfrc.dccp.state.KeepAliveTimer;
import io.evenflow.tfrc.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.dccp.state.SequenceState;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.Session;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.Failure;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A DCCP connection as the engine sees it. DCCP has no place for a flow's settings or for the peer's figures, so two
 * Evenflow ends carry a {@link Session} in their options, which then opens and closes the flow. With any other peer
 * there is none.
 */
abstract class DccpConnection implements Connection {
    /** Starts the session's handshake, in a context whose datagrams go in options. */
    interface SessionOpener {
        Handshake open(ConnectionContext context, long nowNs);
    }

    final DccpStateMachine machine;
    final Measurements local;

    /** Present once the peer has proved to be Evenflow. */
    @Nullable
    Session session;

    private final ConnectionContext context;
    private final SessionOpener sessionOpener;
    private final ReceivedOptions options = new ReceivedOptions();
    private final EarlyPacketQueue earlyPackets = new EarlyPacketQueue();
    private final KeepAliveTimer keepAlive;
    private FlowSettings settings;
    private State state = State.CONNECTING;
    private @Nullable Failure failure;
    private long wakeNs;
    private Runnable onClosed = () -> {};

    DccpConnection(
            DccpStateMachine machine,
            FlowSettings settings,
            ConnectionContext context,
            SessionOpener sessionOpener,
            long nowNs) {
        this.machine = machine;
        this.settings = settings;
        this.context = context;
        this.local = context.local();
        this.sessionOpener = sessionOpener;
        keepAlive = new KeepAliveTimer(machine);
        wakeNs = nowNs;
    }

    /** Makes the session of this end. */
    abstract Session newSession(Handshake handshake, long nowNs);

    /** Prepares for data, now that the settings and the features are agreed. */
    abstract void onOpen(long nowNs);

    /** Step 16 of §8.5, and the CCID's part: takes an acknowledgeable packet. */
    abstract void onPacket(ReceivedOptions received, long nowNs);

    /** Returns when this end's half of the CCID next needs {@link #onCcidTimer}. */
    abstract long ccidDeadlineNs();

    abstract void onCcidTimer(long nowNs);

    /**
     * Takes over from a listener.
     *
     * @param closed is told when the connection has closed
     * @param last the packet that completed the handshake, which from Linux may hold data
     */
    final void accept(Runnable closed, DccpPacket last, long nowNs) {
        onClosed = closed;
        machine.out.redirect(context.control());
        if (machine.evenflow == EvenflowFeature.NONE) {
            earlyPackets.offer(last, last.sequence);
        } else {
            openSession(nowNs);
        }
    }

    /** Takes a packet that reached the listener. */
    final void handOver(DccpPacket packet) {
        if (earlyPackets.offer(packet, SequenceState.unwrap(packet.sequence, machine.sequences.gsr))) {
            context.wake().run();
        }
    }

    private void openSession(long nowNs) {
        session =
                newSession(sessionOpener.open(new ConnectionContext(machine.out, local, context.peer()), nowNs), nowNs);
    }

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
        return session == null ? settings : session.settings();
    }

    @Override
    public final void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state != State.OPEN || !earlyPackets.isEmpty()) {
            catchUp(nowNs);
        }
        if (state == State.CLOSED || !parse(buffer, offset, length, ecn, nowNs)) {
            return;
        }
        long sequence = SequenceState.unwrap(options.packet.sequence, machine.sequences.gsr);
        if ((machine.out.addresses.overIp() && earlyPackets.covers(sequence)) || take(nowNs)) {
            earlyPackets.onOwn(sequence);
        }
    }

    private void catchUp(long nowNs) {
        follow(nowNs);
        while (!earlyPackets.isEmpty()) {
            EarlyPacketQueue.Held held = earlyPackets.remove();
            if (state != State.CLOSED
                    && parse(held.bytes(), 0, held.bytes().capacity(), held.ecn(), nowNs)
                    && take(nowNs)) {
                earlyPackets.onTaken(options.packet.sequence);
            }
        }
    }

    /** Steps 1 and 2 of §8.5. */
    private boolean parse(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        DccpPacket packet = options.packet;
        DccpAddresses addresses = machine.out.addresses;
        boolean wellFormed = packet.parse(buffer, offset, length, ecn);
        if (wellFormed && !addresses.isTakenBy(packet)) {
            if (addresses.overIp()) {
                return false; // A raw socket hears every connection between the two hosts.
            }
            machine.refuseStray(packet, nowNs);
        } else if (wellFormed
                && (!addresses.overIp() || DccpAddresses.hasGoodChecksum(packet, addresses.addressSum()))) {
            return true;
        }
        local.add(Counter.DATAGRAMS_IGNORED, 1);
        return false;
    }

    private boolean take(long nowNs) {
        boolean acknowledgeable = machine.onPacket(options, nowNs);
        if (acknowledgeable) {
            onPacket(options, nowNs);
            if (options.sessionLength > 0 && session != null) {
                session.onDatagram(options.session, 0, options.sessionLength, 0, nowNs);
            }
        } else if (machine.state() != DccpStateMachine.State.CLOSED) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        }
        if (options.packet.type != PacketType.DATA || !acknowledgeable) {
            follow(nowNs);
        }
        return acknowledgeable;
    }

    /** Moves to the stage that the state machine and the session have reached. */
    private void follow(long nowNs) {
        machine.out.nowNs = nowNs;
        boolean established =
                machine.state() == DccpStateMachine.State.PARTOPEN || machine.state() == DccpStateMachine.State.OPEN;
        if (established && session != null) {
            followSession(session, nowNs);
        } else if (established && machine.evenflow != EvenflowFeature.NONE) {
            openSession(nowNs);
        } else if (established && state == State.CONNECTING) {
            openWithForeignPeer(nowNs);
        }
        if (machine.state() == DccpStateMachine.State.CLOSED) {
            end(nowNs);
        } else if (machine.isClosing()) {
            state = State.CLOSING;
        }
    }

    private void followSession(Connection current, long nowNs) {
        Failure reason = current.failure();
        if (reason != null) {
            machine.reset(ResetCode.ABORTED, reason);
        } else if (current.state() == State.CLOSED) {
            machine.close(nowNs);
        } else if (current.state() != state) {
            state = current.state();
            if (state == State.OPEN) {
                onOpen(nowNs);
            }
        }
    }

    private void openWithForeignPeer(long nowNs) {
        if (settings.key().isPresent()) {
            machine.reset(
                    ResetCode.ABORTED, new Failure(FailureCause.AUTHENTICATION, "a key needs Evenflow at both ends"));
        } else if (!settings.streamId().isEmpty()) {
            machine.reset(
                    ResetCode.ABORTED,
                    new Failure(FailureCause.INCOMPATIBLE_PEER, "a stream ID needs Evenflow at both ends"));
        } else if (!machine.out.hasCookies()) {
            boolean incapable = machine.features.value(Feature.ECN_INCAPABLE, FeatureNegotiator.REMOTE) == 1;
            settings = settings.withEcn(settings.ecn() && !incapable);
            state = State.OPEN;
            onOpen(nowNs);
        }
    }

    private void end(long nowNs) {
        if (state == State.CLOSED) {
            return;
        }
        state = State.CLOSED;
        failure = machine.failure();
        if (session != null) {
            // It ends well if the peer's final report is in, however DCCP's own close went.
            Failure why = failure == null
                    ? new Failure(FailureCause.PEER_ABORTED, "closed before its final report")
                    : failure;
            session.onTransportClosed(why, nowNs);
            failure = session.failure();
        }
        onClosed.run();
    }

    @Override
    public final void onUnreachable(String reason, long nowNs) {
        machine.onUnreachable(reason);
        if (session != null) {
            session.onUnreachable(reason, nowNs);
        } else {
            keepAlive.onUnreachable(reason, nowNs);
        }
        follow(nowNs);
    }

    private boolean needsKeepAlive() {
        return session == null
                && (machine.state() == DccpStateMachine.State.OPEN
                        || machine.state() == DccpStateMachine.State.PARTOPEN);
    }

    @Override
    public final long deadlineNs() {
        if (state == State.CLOSED || !earlyPackets.isEmpty()) {
            return state == State.CLOSED ? NEVER : 0;
        }
        long peerNs = session != null ? session.deadlineNs() : needsKeepAlive() ? keepAlive.deadlineNs() : NEVER;
        return Math.min(Math.min(wakeNs, peerNs), Math.min(machine.deadlineNs(), ccidDeadlineNs()));
    }

    @Override
    public final void onTimer(long nowNs) {
        wakeNs = NEVER;
        catchUp(nowNs);
        if (ccidDeadlineNs() <= nowNs) {
            onCcidTimer(nowNs);
        }
        if (session != null && session.deadlineNs() <= nowNs) {
            session.onTimer(nowNs);
        } else if (needsKeepAlive()) {
            keepAlive.onTimer(nowNs);
        }
        machine.onTimer(nowNs);
        follow(nowNs);
    }

    @Override
    public final void close(long nowNs) {
        machine.out.nowNs = nowNs;
        if (session != null) {
            session.close(nowNs);
        } else {
            machine.close(nowNs);
        }
        follow(nowNs);
    }

    @Override
    public final void abort(Failure reason, long nowNs) {
        machine.out.nowNs = nowNs;
        if (session != null) {
            session.abort(reason, nowNs);
        }
        machine.reset(ResetCode.ABORTED, reason);
        end(nowNs);
    }
}
