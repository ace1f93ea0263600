package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.EvenflowFeature;
import io.evenflow.tfrc.protocol.dccp.state.FeatureNegotiator;
import io.evenflow.tfrc.protocol.dccp.state.KeepAliveTimer;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.session.Handshake;
import io.evenflow.tfrc.session.Session;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A DCCP connection as the engine sees it. DCCP has no place for a flow's settings or for the peer's measurements, so
 * two Evenflow ends carry a {@link Session} in their options, which then opens and closes the flow. With any other peer
 * there is none.
 */
abstract class DccpConnection<S extends Session> implements Connection {
    /** Starts the session's handshake, in a context whose datagrams go in options. */
    interface SessionOpener {
        Handshake open(ConnectionContext context, long nowNs);
    }

    /** What a connection starts from, whether it sends or receives, and whether it connected or was accepted. */
    record Setup(DccpStateMachine machine, FlowSettings settings, ConnectionContext context, SessionOpener opener) {}

    final DccpStateMachine machine;
    final Measurements local;

    /** Present once the peer has proved to be Evenflow. */
    @Nullable
    S session;

    private final ConnectionContext context;
    private final SessionOpener sessionOpener;
    private final ReceivedOptions options = new ReceivedOptions();
    private final EarlyPacketQueue earlyPackets = new EarlyPacketQueue();
    private final KeepAliveTimer keepAlive;
    private FlowSettings settings;
    private State state = State.CONNECTING;
    private @Nullable Failure failure;
    private boolean hasRunTimer;
    private boolean hasOpened;
    private Runnable onClosed = () -> {};

    DccpConnection(Setup setup) {
        machine = setup.machine();
        settings = setup.settings();
        context = setup.context();
        local = context.local();
        sessionOpener = setup.opener();
        keepAlive = new KeepAliveTimer(machine);
    }

    abstract S newSession(Handshake handshake, long nowNs);

    /** Prepares for data, now that the settings and the features are agreed. */
    abstract void onOpen(long nowNs);

    /** Step 16 of §8.5, and the CCID's part: takes an acknowledgeable packet. */
    abstract void onPacket(ReceivedOptions received, long nowNs);

    /** Returns when this end's half of the CCID next needs {@link #onCcidTimer}. */
    abstract long ccidDeadlineNs();

    abstract void onCcidTimer(long nowNs);

    /** Closes an open flow whose stream is whole, in the way that this end may. */
    abstract void closeWhole(long nowNs);

    /** Returns what a whole stream lacks as far as this end knows, or null if it is known to be complete. */
    abstract @Nullable Failure shortfall();

    /** Makes this end's measurements final. */
    void onEnd() {}

    /**
     * Takes over from a listener.
     *
     * @param closed runs when the connection has closed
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
        if (earlyPackets.offer(packet, machine.sequences.unwrapped(packet))) {
            context.wake().run();
        }
    }

    private void openSession(long nowNs) {
        ConnectionContext inOptions =
                new ConnectionContext(machine.out, local, context.peer(), context.intervals(), context.wake());
        session = newSession(sessionOpener.open(inOptions, nowNs), nowNs);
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
    public final long rttNs() {
        return session == null ? machine.rttNs : session.rttNs();
    }

    @Override
    public final FlowSettings settings() {
        return session == null ? settings : session.settings();
    }

    @Override
    public final void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state != State.OPEN || !earlyPackets.isEmpty()) {
            processEarlyPackets(nowNs);
        }
        if (state == State.CLOSED || !parse(buffer, offset, length, ecn, nowNs)) {
            return;
        }
        long sequence = machine.sequences.unwrapped(options.packet);
        if ((machine.addresses.overIp() && earlyPackets.isDuplicate(sequence)) || process(nowNs)) {
            earlyPackets.onOwnSocketPacket(sequence);
        }
    }

    private void processEarlyPackets(long nowNs) {
        updateState(nowNs);
        while (!earlyPackets.isEmpty()) {
            EarlyPacketQueue.Held held = earlyPackets.remove();
            if (state != State.CLOSED
                    && parse(held.bytes(), 0, held.bytes().capacity(), held.ecn(), nowNs)
                    && process(nowNs)) {
                earlyPackets.onProcessed(options.packet.sequence);
            }
        }
    }

    /** Steps 1 and 2 of §8.5. */
    private boolean parse(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        DccpPacket packet = options.packet;
        DccpAddresses addresses = machine.addresses;
        boolean wellFormed = packet.parse(buffer, offset, length, ecn);
        if (wellFormed && !addresses.matches(packet)) {
            if (addresses.overIp()) {
                return false; // A raw socket receives every connection between the two hosts.
            }
            machine.refuseStray(packet, nowNs);
        } else if (wellFormed
                && (!addresses.overIp() || DccpAddresses.hasGoodChecksum(packet, addresses.addressSum()))) {
            return true;
        }
        local.add(Counter.DATAGRAMS_IGNORED, 1);
        return false;
    }

    private boolean process(long nowNs) {
        boolean acknowledgeable = machine.onPacket(options, nowNs);
        if (acknowledgeable) {
            onPacket(options, nowNs);
            if (options.sessionLength > 0 && session != null) {
                session.onDatagram(options.session, 0, options.sessionLength, 0, nowNs);
            }
        } else if (machine.state() != DccpStateMachine.State.CLOSED) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (options.packet.type == PacketType.CLOSE && machine.failure() == null) {
            // Its number shows whether the last data packets came.
            onPacket(options, nowNs);
        }
        if (options.packet.type != PacketType.DATA || !acknowledgeable) {
            updateState(nowNs);
        }
        return acknowledgeable;
    }

    /** Moves to the stage that the state machine and the session have reached. */
    private void updateState(long nowNs) {
        machine.out.nowNs = nowNs;
        boolean established = machine.isEstablished();
        if (established && session != null) {
            adoptSessionState(session, nowNs);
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

    private void adoptSessionState(Connection current, long nowNs) {
        Failure reason = current.failure();
        if (reason != null) {
            machine.reset(ResetCode.ABORTED, reason);
        } else if (current.state() == State.CLOSED) {
            machine.close(nowNs);
        } else if (current.state() != state) {
            state = current.state();
            if (state == State.OPEN) {
                open(nowNs);
            }
        }
    }

    private void open(long nowNs) {
        state = State.OPEN;
        hasOpened = true;
        onOpen(nowNs);
    }

    private void openWithForeignPeer(long nowNs) {
        if (settings.key().isPresent()) {
            machine.abort(FailureCause.AUTHENTICATION, "a key needs Evenflow at both ends");
        } else if (!settings.streamId().isEmpty()) {
            machine.abort(FailureCause.INCOMPATIBLE_PEER, "a stream ID needs Evenflow at both ends");
        } else if (TestLimits.has(settings, TestPlan.Feature.VERIFY)) {
            machine.abort(FailureCause.INCOMPATIBLE_PEER, "verifying payloads needs Evenflow at both ends");
        } else if (!machine.out.hasCookies()) {
            boolean incapable = machine.features.isEnabled(Feature.ECN_INCAPABLE, FeatureNegotiator.REMOTE);
            settings = settings.withEcn(settings.ecn() && !incapable);
            open(nowNs);
        }
    }

    private void end(long nowNs) {
        if (state == State.CLOSED) {
            return;
        }
        state = State.CLOSED;
        failure = machine.failure();
        if (session != null) {
            // The flow has succeeded if the peer's final report is in, even if DCCP's own close failed.
            Failure why = failure == null
                    ? new Failure(FailureCause.PEER_ABORTED, "closed before its final report")
                    : failure;
            session.onTransportClosed(why, nowNs);
            failure = session.failure();
        }
        if (settings().whole()) {
            failure = outcomeOfWhole(failure);
        }
        onEnd();
        onClosed.run();
    }

    /** A stream that is complete has succeeded, whatever happens to the close. Any other has failed. */
    private @Nullable Failure outcomeOfWhole(@Nullable Failure reason) {
        Failure lack = shortfall();
        if (reason == null || lack == null) {
            return lack;
        }
        return hasOpened ? reason.ofWholeStream() : reason;
    }

    @Override
    public final void onUnreachable(String reason, long nowNs) {
        machine.onUnreachable(reason);
        if (session != null) {
            session.onUnreachable(reason, nowNs);
        } else {
            keepAlive.onUnreachable(reason, nowNs);
        }
        updateState(nowNs);
    }

    @Override
    public final void onPathError(String reason, long nowNs) {
        machine.onPathError(reason);
        if (session != null) {
            session.onPathError(reason, nowNs);
        }
    }

    private boolean needsKeepAlive() {
        return session == null && machine.isEstablished();
    }

    @Override
    public final long deadlineNs() {
        if (state == State.CLOSED || !hasRunTimer || !earlyPackets.isEmpty()) {
            return state == State.CLOSED ? NEVER : 0;
        }
        long peerNs = session != null ? session.deadlineNs() : needsKeepAlive() ? keepAlive.deadlineNs() : NEVER;
        return Math.min(peerNs, Math.min(machine.deadlineNs(), ccidDeadlineNs()));
    }

    @Override
    public final void onTimer(long nowNs) {
        hasRunTimer = true;
        processEarlyPackets(nowNs);
        if (ccidDeadlineNs() <= nowNs) {
            onCcidTimer(nowNs);
        }
        if (session != null && session.deadlineNs() <= nowNs) {
            session.onTimer(nowNs);
        } else if (needsKeepAlive()) {
            keepAlive.onTimer(nowNs);
        }
        machine.onTimer(nowNs);
        updateState(nowNs);
    }

    @Override
    public final void close(long nowNs) {
        machine.out.nowNs = nowNs;
        if (!settings().whole()) {
            closeInOrder(nowNs);
        } else if (state == State.OPEN) {
            closeWhole(nowNs);
        } else if (state == State.CONNECTING) {
            abort(Failure.CUT_SHORT, nowNs);
        }
    }

    /** Stops the data, and leaves the connection open until {@link #closeInOrder}. */
    final void beginClosing() {
        state = State.CLOSING;
    }

    final void closeInOrder(long nowNs) {
        if (session != null) {
            session.close(nowNs);
        } else {
            machine.close(nowNs);
        }
        updateState(nowNs);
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
