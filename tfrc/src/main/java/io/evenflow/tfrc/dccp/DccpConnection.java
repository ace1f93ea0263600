package io.evenflow.tfrc.dccp;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.Link;
import io.evenflow.tfrc.wire.Measurements;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A DCCP connection as the engine sees it. DCCP has no place for a flow's settings or for the peer's figures, so two
 * Evenflow ends hold a connection of the native wire in their options: the <i>annex</i>. It carries no data and no
 * feedback, but it opens and closes the flow as it would by itself. With any other peer there is none.
 */
abstract sealed class DccpConnection implements Connection permits DccpSender, DccpReceiver {
    /** Makes the annex, on a link whose datagrams go in options. */
    interface AnnexMaker {
        Connection make(Link link, long nowNs);
    }

    final Endpoint endpoint;
    final Measurements local;

    /** Present once the peer has proved to be Evenflow. */
    @Nullable
    Connection annex;

    private final Link link;
    private final AnnexMaker annexMaker;
    private final Options options = new Options();
    private final Handover handover = new Handover();
    private final Silence silence;
    private FlowSettings settings;
    private State state = State.CONNECTING;
    private @Nullable String failure;
    private long wakeNs;
    private Runnable onClosed = () -> {};

    DccpConnection(Endpoint endpoint, FlowSettings settings, Link link, AnnexMaker annexMaker, long nowNs) {
        this.endpoint = endpoint;
        this.settings = settings;
        this.link = link;
        this.local = link.local();
        this.annexMaker = annexMaker;
        silence = new Silence(endpoint);
        wakeNs = nowNs;
    }

    /** Prepares for data, now that the settings and the features are agreed. */
    abstract void onOpen(long nowNs);

    /** Step 16 of §8.5, and the CCID's part: takes an acknowledgeable packet. */
    abstract void onPacket(Options received, long nowNs);

    /** Returns when this end's half of the CCID next needs {@link #onHalfTimer}. */
    abstract long halfDeadlineNs();

    abstract void onHalfTimer(long nowNs);

    /**
     * Takes over from a listener.
     *
     * @param closed is told when the connection has closed
     * @param last the packet that completed the handshake, which from Linux may hold data
     */
    final void accept(Runnable closed, Packet last, long nowNs) {
        onClosed = closed;
        endpoint.out.redirect(link.outbox());
        if (endpoint.greeting == Greeting.NONE) {
            handover.offer(last, last.sequence);
        } else {
            makeAnnex(nowNs);
        }
    }

    /** Takes a packet that reached the listener. */
    final void handOver(Packet packet) {
        if (handover.offer(packet, Sequences.unwrap(packet.sequence, endpoint.sequences.gsr))) {
            link.wake().run();
        }
    }

    private void makeAnnex(long nowNs) {
        annex = annexMaker.make(new Link(endpoint.out, local, link.peer()), nowNs);
    }

    @Override
    public final State state() {
        return state;
    }

    @Override
    public final @Nullable String failure() {
        return failure;
    }

    @Override
    public final FlowSettings settings() {
        return annex == null ? settings : annex.settings();
    }

    @Override
    public final void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state != State.OPEN || !handover.isEmpty()) {
            catchUp(nowNs);
        }
        if (state == State.CLOSED || !parse(buffer, offset, length, ecn, nowNs)) {
            return;
        }
        long sequence = Sequences.unwrap(options.packet.sequence, endpoint.sequences.gsr);
        if ((endpoint.out.path.overIp() && handover.covers(sequence)) || take(nowNs)) {
            handover.onOwn(sequence);
        }
    }

    private void catchUp(long nowNs) {
        follow(nowNs);
        while (!handover.isEmpty()) {
            Handover.Held held = handover.remove();
            if (state != State.CLOSED
                    && parse(held.bytes(), 0, held.bytes().capacity(), held.ecn(), nowNs)
                    && take(nowNs)) {
                handover.onTaken(options.packet.sequence);
            }
        }
    }

    /** Steps 1 and 2 of §8.5. */
    private boolean parse(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        Packet packet = options.packet;
        Path path = endpoint.out.path;
        boolean wellFormed = packet.parse(buffer, offset, length, ecn);
        if (wellFormed && !path.isTakenBy(packet)) {
            if (path.overIp()) {
                return false; // A raw socket hears every connection between the two hosts.
            }
            endpoint.refuseStray(packet, nowNs);
        } else if (wellFormed && (!path.overIp() || Path.hasGoodChecksum(packet, path.addressSum()))) {
            return true;
        }
        local.add(Counter.DATAGRAMS_IGNORED, 1);
        return false;
    }

    private boolean take(long nowNs) {
        boolean acknowledgeable = endpoint.onPacket(options, nowNs);
        if (acknowledgeable) {
            onPacket(options, nowNs);
            if (options.annexLength > 0 && annex != null) {
                annex.onDatagram(options.annex, 0, options.annexLength, 0, nowNs);
            }
        } else if (endpoint.state() != Endpoint.State.CLOSED) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        }
        if (options.packet.type != PacketType.DATA || !acknowledgeable) {
            follow(nowNs);
        }
        return acknowledgeable;
    }

    /** Moves to the stage that the endpoint and the annex have reached. */
    private void follow(long nowNs) {
        endpoint.out.nowNs = nowNs;
        boolean established = endpoint.state() == Endpoint.State.PARTOPEN || endpoint.state() == Endpoint.State.OPEN;
        if (established && annex != null) {
            followAnnex(annex, nowNs);
        } else if (established && endpoint.greeting != Greeting.NONE) {
            makeAnnex(nowNs);
        } else if (established && state == State.CONNECTING) {
            openWithStranger(nowNs);
        }
        if (endpoint.state() == Endpoint.State.CLOSED) {
            end(nowNs);
        } else if (endpoint.isClosing()) {
            state = State.CLOSING;
        }
    }

    private void followAnnex(Connection leader, long nowNs) {
        String reason = leader.failure();
        if (reason != null) {
            endpoint.reset(ResetCode.ABORTED, reason);
        } else if (leader.state() == State.CLOSED) {
            endpoint.close(nowNs);
        } else if (leader.state() != state) {
            state = leader.state();
            if (state == State.OPEN) {
                onOpen(nowNs);
            }
        }
    }

    private void openWithStranger(long nowNs) {
        if (settings.key().isPresent()) {
            endpoint.reset(ResetCode.ABORTED, "a key needs Evenflow at both ends");
        } else if (!endpoint.out.hasCookies()) {
            boolean incapable = endpoint.features.value(Feature.ECN_INCAPABLE, Features.REMOTE) == 1;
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
        failure = endpoint.failure();
        if (annex != null) {
            // It ends well if the peer's final report is in, however DCCP's own close went.
            String reason = failure == null ? "closed before its final report" : failure;
            annex.onUnreachable(reason, nowNs);
            annex.onTimer(nowNs);
            annex.abort(reason, nowNs);
            failure = annex.failure();
        }
        onClosed.run();
    }

    @Override
    public final void onUnreachable(String reason, long nowNs) {
        endpoint.onUnreachable(reason);
        if (annex != null) {
            annex.onUnreachable(reason, nowNs);
        } else {
            silence.onUnreachable(reason, nowNs);
        }
        follow(nowNs);
    }

    private boolean watchesSilence() {
        return annex == null
                && (endpoint.state() == Endpoint.State.OPEN || endpoint.state() == Endpoint.State.PARTOPEN);
    }

    @Override
    public final long deadlineNs() {
        if (state == State.CLOSED || !handover.isEmpty()) {
            return state == State.CLOSED ? NEVER : 0;
        }
        long peerNs = annex != null ? annex.deadlineNs() : watchesSilence() ? silence.deadlineNs() : NEVER;
        return Math.min(Math.min(wakeNs, peerNs), Math.min(endpoint.deadlineNs(), halfDeadlineNs()));
    }

    @Override
    public final void onTimer(long nowNs) {
        wakeNs = NEVER;
        catchUp(nowNs);
        if (halfDeadlineNs() <= nowNs) {
            onHalfTimer(nowNs);
        }
        if (annex != null && annex.deadlineNs() <= nowNs) {
            annex.onTimer(nowNs);
        } else if (watchesSilence()) {
            silence.onTimer(nowNs);
        }
        endpoint.onTimer(nowNs);
        follow(nowNs);
    }

    @Override
    public final void close(long nowNs) {
        endpoint.out.nowNs = nowNs;
        if (annex != null) {
            annex.close(nowNs);
        } else {
            endpoint.close(nowNs);
        }
        follow(nowNs);
    }

    @Override
    public final void abort(String reason, long nowNs) {
        endpoint.out.nowNs = nowNs;
        if (annex != null) {
            annex.abort(reason, nowNs);
        }
        endpoint.reset(ResetCode.ABORTED, reason);
        end(nowNs);
    }
}
