package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.peer.StreamIds;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A caller that a listener can work with, and then the listener's answer to it, which is repeated as often as asked.
 *
 * <p>The caller chooses the first key and sequence number, and anyone can replay its request. So a listener that sends
 * never encrypts with that key. It announces one of its own, as in a rotation (§6.1.6), and opens once that is
 * confirmed.
 */
final class SrtRequest extends SrtOpening implements ConnectionRequest {
    /** A listener keeps no state from which to measure the round trip, so it starts from libsrt's guess. */
    private static final long INITIAL_RTT_NS = 100_000_000;

    /** The key is announced this often, since a caller drops what comes before it has taken the answer. */
    private static final long ANNOUNCE_INTERVAL_NS = 25_000_000;

    private final FlowSettings local;
    private final boolean lacksMode;

    /** Takes the rejection, or null once the caller is accepted. */
    private final Consumer<@Nullable Rejection> answered;

    /** Null if the stream is not encrypted. */
    private final CallerKeys.@Nullable Opened opened;

    private final SrtHandshake repeated = new SrtHandshake();

    /** The message with the listener's own key. */
    private byte[] announcement = {};

    /** When that is next due, which is never once it is confirmed. */
    private long announceNs = Connection.NEVER;

    SrtRequest(
            SrtHost host,
            FlowSettings local,
            SrtHandshake asked,
            CallerKeys.@Nullable Opened opened,
            Consumer<@Nullable Rejection> answered,
            long arrivalNs) {
        super(host, asked.answer(SrtHandshake.CONCLUSION), local);
        this.local = local;
        this.opened = opened;
        this.answered = answered;
        peer = asked;
        this.arrivalNs = arrivalNs;
        rttNs = INITIAL_RTT_NS;
        String id = asked.text(SrtHandshake.STREAM_ID);
        lacksMode = !id.isEmpty() && StreamIds.valueOf(id, "m").isEmpty();
    }

    @Override
    boolean lacksMode() {
        return lacksMode;
    }

    /** SRT's handshake has no direction. A stream ID in the usual form may give one, as its mode (appendix B). */
    @Override
    public boolean peerSends() {
        return peerSends(peer.text(SrtHandshake.STREAM_ID), host.options().peerSends);
    }

    static boolean peerSends(String streamId, boolean byDefault) {
        String mode = StreamIds.valueOf(streamId, "m");
        return mode.equals("publish") || (byDefault && !mode.equals("request"));
    }

    @Override
    public boolean takesEitherDirection() {
        return true;
    }

    @Override
    public FlowSettings settings() {
        return terms(local, host.options().latency(local, !peerSends()), peerSends());
    }

    private FlowSettings terms(FlowSettings wanted, Duration latency, boolean peerSends) {
        return merge(wanted, latency, peerSends)
                .withEncryption(opened != null)
                .withStreamId(peer.text(SrtHandshake.STREAM_ID));
    }

    @Override
    public void refuse(String reason) {
        answered.accept(Rejection.byApplication(reason));
    }

    @Override
    public SendingConnection openSender(
            FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
        accept(granted, false, nowNs);
        return new SrtSender(this, context, sink, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
        accept(granted, true, nowNs);
        return new SrtReceiver(this, context, handler, nowNs);
    }

    private void accept(FlowSettings granted, boolean peerSends, long nowNs) {
        FlowSettings wanted = SrtOptions.check(granted.withWhole(granted.whole() || local.whole()));
        sends = !peerSends;
        boolean sendsWhole = sends && wanted.whole();
        peerWaits = !sendsWhole || peer.waitsForWhole();
        settings = terms(wanted, peerWaits ? wanted.latency() : lengthened(wanted.latency()), peerSends);
        own.mtu = settings.datagramLength() + SrtPacket.UDP_OVERHEAD;
        own.socketId = SrtPacket.newSocketId(host.random());
        Duration unused = Collections.max(List.of(wanted.latency(), peer.latency(sends)));
        own.putCapabilities(
                SrtHandshake.HSRSP, sends ? unused : settings.latency(), sends ? settings.latency() : unused);
        if (sendsWhole && peerWaits) {
            own.markWhole();
        }
        if (opened != null) {
            keys = sends ? opened.own() : opened.callers();
            own.keyLength = keys.keyLength();
            own.put(SrtHandshake.KMRSP, peer.get(SrtHandshake.KMREQ));
        }
        if (keys != null && sends) {
            announcement = keys.message();
            announceNs = nowNs;
        }
        dueNs = nowNs;
        answered.accept(null);
    }

    @Override
    boolean isSettled() {
        return announceNs == Connection.NEVER;
    }

    @Override
    boolean onHandshake(DirectBuffer buffer, int offset, int length, long nowNs) {
        boolean ours = repeated.read(buffer, offset, length) && repeated.socketId == peer.socketId;
        if (ours && repeated.type == SrtHandshake.CONCLUSION) {
            dueNs = nowNs;
        }
        return ours;
    }

    @Override
    boolean onKeyResponse(byte[] message) {
        if (announcement.length == 0 || !Arrays.equals(message, announcement)) {
            return false;
        }
        announceNs = Connection.NEVER;
        return true;
    }

    @Override
    long deadlineNs() {
        return Math.min(dueNs, announceNs);
    }

    /**
     * Data that reaches a caller before the answer is lost, so one that is known to ignore a copy gets two. gosrt takes
     * a copy for a second connection, which falls silent and then ends both.
     */
    @Override
    void onTimer(SrtWriter out, long nowNs) {
        if (dueNs <= nowNs) {
            own.write(out, peer.socketId, nowNs).send();
            if (peer.isEvenflow() || peer.isLibsrt()) {
                out.send();
            }
            dueNs = Connection.NEVER;
        }
        if (announceNs <= nowNs && nowNs - arrivalNs >= host.options().connectTimeoutNs) {
            failure = new Failure(FailureCause.TIMED_OUT, "the caller did not confirm the listener's key");
        } else if (announceNs <= nowNs) {
            out.begin(SrtPacket.KEY_REQUEST, 0, peer.socketId, nowNs)
                    .bytes(announcement)
                    .send();
            announceNs = nowNs + ANNOUNCE_INTERVAL_NS;
        }
    }

    @Override
    void abandon(SrtWriter out, long nowNs) {
        out.shutDown(
                peer.socketId, peer.isEvenflow(), peer.initialSequence, "the listener's key was not confirmed", nowNs);
    }
}
