package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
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
final class SrtRequest implements ConnectionRequest, SrtOpening {
    /** A listener keeps no state from which to measure the round trip, so it starts from libsrt's guess. */
    private static final long INITIAL_RTT_NS = 100_000_000;

    /** The key is announced this often, since a caller drops what comes before it has taken the answer. */
    private static final long ANNOUNCE_INTERVAL_NS = 25_000_000;

    private final SrtHost host;
    private final FlowSettings local;
    private final SrtHandshake asked;
    private final long arrivalNs;
    private final @Nullable StreamKeys keys;

    /** Takes the rejection, or null once the caller is accepted. */
    private final Consumer<@Nullable Rejection> answered;

    private final SrtHandshake response = new SrtHandshake();
    private final SrtHandshake repeated = new SrtHandshake();

    private @Nullable SrtTerms terms;
    private @Nullable Failure failure;
    private long dueNs = Connection.NEVER;

    /** The message with the listener's own key. */
    private byte[] announcement = {};

    /** When that is next due, which is never once it is confirmed. */
    private long announceNs = Connection.NEVER;

    SrtRequest(
            SrtHost host,
            FlowSettings local,
            SrtHandshake asked,
            @Nullable StreamKeys keys,
            Consumer<@Nullable Rejection> answered,
            long nowNs) {
        this.host = host;
        this.local = local;
        this.asked = asked;
        this.keys = keys;
        this.answered = answered;
        arrivalNs = nowNs;
    }

    /** SRT's handshake has no direction. A stream ID in the usual form may give one, as its mode (appendix B). */
    @Override
    public boolean peerSends() {
        String id = asked.text(SrtHandshake.STREAM_ID);
        List<String> items = id.startsWith("#!::") ? List.of(id.substring(4).split(",", -1)) : List.of();
        return items.contains("m=publish") || (host.options().peerSends && !items.contains("m=request"));
    }

    @Override
    public boolean takesEitherDirection() {
        return true;
    }

    @Override
    public FlowSettings settings() {
        return merge(local, host.options().latency(local, !peerSends()), peerSends());
    }

    private FlowSettings merge(FlowSettings own, Duration latency, boolean peerSends) {
        return SrtTerms.merge(own, latency, asked, peerSends)
                .withEncryption(keys != null)
                .withStreamId(asked.text(SrtHandshake.STREAM_ID));
    }

    @Override
    public void refuse(String reason) {
        answered.accept(Rejection.byApplication(reason));
    }

    @Override
    public SendingConnection openSender(
            FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new SrtSender(host, this, accept(granted, false, nowNs), context, sink, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new SrtReceiver(host, this, accept(granted, true, nowNs), context, handler, nowNs);
    }

    private FlowSettings accept(FlowSettings granted, boolean peerSends, long nowNs) {
        FlowSettings own = SrtOptions.check(granted.withWhole(granted.whole() || local.whole()));
        boolean needsTime = own.whole() && !peerSends && !asked.waitsForWhole();
        FlowSettings settings = merge(own, needsTime ? SrtTerms.lengthened(own.latency()) : own.latency(), peerSends);
        terms = new SrtTerms(settings, asked, arrivalNs, INITIAL_RTT_NS, keys, !needsTime);
        response.type = SrtHandshake.CONCLUSION;
        response.initialSequence = asked.initialSequence;
        response.mtu = settings.datagramLength() + SrtPacket.UDP_OVERHEAD;
        response.socketId = SrtPacket.newSocketId(host.random());
        response.cookie = asked.cookie;
        response.peerAddress = asked.peerAddress;
        Duration unused = Collections.max(List.of(own.latency(), asked.latency(!peerSends)));
        response.putCapabilities(
                SrtHandshake.HSRSP, peerSends ? settings.latency() : unused, peerSends ? unused : settings.latency());
        if (own.whole() && !peerSends && !needsTime) {
            response.markWhole();
        }
        if (keys != null) {
            response.keyLength = keys.keyLength();
            response.put(SrtHandshake.KMRSP, asked.get(SrtHandshake.KMREQ));
        }
        if (keys != null && !peerSends) {
            // The message holds the new key alone. libsrt 1.5.1 fails on one with both keys until it has had data.
            keys.replaceAll(host.random());
            announcement = keys.message();
            announceNs = nowNs;
        }
        dueNs = nowNs;
        answered.accept(null);
        return settings;
    }

    @Override
    public int socketId() {
        return response.socketId;
    }

    @Override
    public int initialSequence() {
        return asked.initialSequence;
    }

    @Override
    public @Nullable SrtTerms terms() {
        return announceNs == Connection.NEVER ? terms : null;
    }

    @Override
    public @Nullable Failure failure() {
        return failure;
    }

    @Override
    public boolean onHandshake(DirectBuffer buffer, int offset, int length, long nowNs) {
        boolean ours = repeated.read(buffer, offset, length) && repeated.socketId == asked.socketId;
        if (ours && repeated.type == SrtHandshake.CONCLUSION) {
            dueNs = nowNs;
        }
        return ours;
    }

    @Override
    public boolean onKeyResponse(byte[] message) {
        if (announcement.length == 0 || !Arrays.equals(message, announcement)) {
            return false;
        }
        announceNs = Connection.NEVER;
        return true;
    }

    @Override
    public long deadlineNs() {
        return Math.min(dueNs, announceNs);
    }

    /** The answer goes twice, since data that reaches a caller before it is lost. */
    @Override
    public void onTimer(SrtWriter out, long nowNs) {
        if (dueNs <= nowNs) {
            response.write(out, asked.socketId, nowNs).send();
            out.send();
            dueNs = Connection.NEVER;
        }
        if (announceNs <= nowNs && nowNs - arrivalNs >= host.options().connectTimeoutNs) {
            failure = new Failure(FailureCause.TIMED_OUT, "the caller did not confirm the listener's key");
        } else if (announceNs <= nowNs) {
            out.begin(SrtPacket.KEY_REQUEST, 0, asked.socketId, nowNs)
                    .bytes(announcement)
                    .send();
            announceNs = nowNs + ANNOUNCE_INTERVAL_NS;
        }
    }

    @Override
    public void abandon(SrtWriter out, long nowNs) {
        out.shutDown(
                asked.socketId,
                asked.isEvenflow(),
                asked.initialSequence,
                "the listener's key was not confirmed",
                nowNs);
    }
}
