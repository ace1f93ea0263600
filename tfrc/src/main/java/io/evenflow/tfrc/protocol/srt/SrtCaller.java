package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The caller's half of the handshake (§4.3.1): it fetches a cookie, and then asks for the connection. */
final class SrtCaller implements SrtOpening {
    private static final long RETRY_NS = 250_000_000;

    private final SrtHost host;
    private final FlowSettings settings;
    private final boolean sends;
    private final SrtHandshake request = new SrtHandshake();
    private final long giveUpNs;

    private long dueNs;
    private long sentNs;
    private long inductionRttNs;
    private @Nullable StreamKeys keys;
    private @Nullable SrtTerms terms;
    private @Nullable Failure failure;

    /** The rejection of a whole stream. Copies of it may still come, so it stands only if nothing better does. */
    private @Nullable Failure rogue;

    SrtCaller(SrtHost host, FlowSettings settings, boolean sends, byte[] listenerAddress, long nowNs) {
        this.host = host;
        this.settings = settings;
        this.sends = sends;
        giveUpNs = nowNs + host.options().connectTimeoutNs;
        dueNs = nowNs;
        request.version = SrtHandshake.LEGACY_VERSION;
        request.extensionField = SrtHandshake.LEGACY_DATAGRAM;
        request.type = SrtHandshake.INDUCTION;
        request.initialSequence = host.random().nextInt(SrtPacket.MAX_SEQUENCE);
        request.socketId = SrtPacket.newSocketId(host.random());
        request.mtu = settings.datagramLength() + SrtPacket.UDP_OVERHEAD;
        request.peerAddress = listenerAddress;
    }

    @Override
    public int socketId() {
        return request.socketId;
    }

    @Override
    public int initialSequence() {
        return request.initialSequence;
    }

    @Override
    public @Nullable SrtTerms terms() {
        return terms;
    }

    @Override
    public @Nullable Failure failure() {
        return failure;
    }

    @Override
    public boolean onHandshake(DirectBuffer buffer, int offset, int length, long nowNs) {
        int destination = buffer.getInt(offset + SrtPacket.DESTINATION, SrtPacket.ORDER);
        if (terms != null) {
            return destination == request.socketId;
        }
        SrtHandshake answer = new SrtHandshake();
        if (!answer.read(buffer, offset, length)) {
            return false;
        } else if (answer.type == SrtHandshake.RENDEZVOUS && destination == 0) {
            failure = Rejection.RENDEZVOUS.toFailure();
        } else if (destination != request.socketId) {
            return false;
        } else if (answer.type >= SrtHandshake.REJECTION) {
            String reason = answer.readExtensions(buffer, offset, length) ? answer.text(SrtHandshake.STREAM_ID) : "";
            onRejection(Rejection.received(answer.type - SrtHandshake.REJECTION, reason, settings.encryption()), nowNs);
        } else if (answer.type == SrtHandshake.INDUCTION && request.type == SrtHandshake.INDUCTION) {
            onCookie(answer, nowNs);
        } else if (answer.type == SrtHandshake.CONCLUSION && request.type == SrtHandshake.CONCLUSION) {
            conclude(answer, answer.readExtensions(buffer, offset, length), nowNs);
        }
        return true;
    }

    /** gosrt, as in MediaMTX, rejects a stream with no deadlines as rogue. It is then asked for one that has them. */
    private void onRejection(Rejection rejection, long nowNs) {
        if (rejection.code() != Rejection.ROGUE || request.type != SrtHandshake.CONCLUSION || !sendsWhole()) {
            failure = rejection.toFailure();
        } else if (rogue == null) {
            rogue = rejection.toFailure();
            putCapabilities();
            dueNs = nowNs;
        }
    }

    private boolean sendsWhole() {
        return sends && settings.whole();
    }

    private void putCapabilities() {
        Duration sending = host.options().latency(settings, true);
        request.putCapabilities(
                SrtHandshake.HSREQ,
                host.options().latency(settings, false),
                sendsWhole() ? SrtTerms.lengthened(sending) : sending);
        if (sendsWhole() && rogue == null) {
            request.markWhole();
        }
    }

    private void onCookie(SrtHandshake answer, long nowNs) {
        if (answer.version < SrtHandshake.VERSION) {
            failure =
                    Objects.requireNonNull(answer.objection(SrtHandshake.HSRSP)).toFailure();
            return;
        }
        SrtOptions options = host.options();
        inductionRttNs = nowNs - sentNs;
        request.version = SrtHandshake.VERSION;
        request.type = SrtHandshake.CONCLUSION;
        request.cookie = answer.cookie;
        putCapabilities();
        request.putText(SrtHandshake.STREAM_ID, settings.streamId().getBytes(StandardCharsets.UTF_8));
        if (options.passphrase != null) {
            keys = StreamKeys.generate(
                    options.passphrase, options.keyLength > 0 ? options.keyLength : answer.keyLength, host.random());
            request.keyLength = keys.keyLength();
            request.put(SrtHandshake.KMREQ, keys.message());
        }
        dueNs = nowNs;
    }

    private void conclude(SrtHandshake answer, boolean wellFormed, long nowNs) {
        if (wellFormed && !answer.has(SrtHandshake.HSRSP)) {
            // Before 1.4.3, libsrt repeats an answer without its extensions.
            failure = new Failure(FailureCause.TIMED_OUT, "the listener's answer was lost, and it cannot repeat it");
            return;
        }
        Rejection objection = wellFormed ? answer.objection(SrtHandshake.HSRSP) : Rejection.MALFORMED;
        if (objection == null) {
            objection = checkKeys(answer.get(SrtHandshake.KMRSP));
        }
        if (objection == null) {
            FlowSettings merged = SrtTerms.merge(settings, host.options().latency(settings, sends), answer, !sends);
            terms = new SrtTerms(
                    merged, answer, nowNs, Math.max(1, inductionRttNs), keys, rogue == null && answer.waitsForWhole());
        } else {
            failure = objection.toFailure();
        }
    }

    /**
     * A listener that does not enforce encryption accepts any caller, and answers with a state in place of the keys.
     */
    private @Nullable Rejection checkKeys(byte[] response) {
        if (Arrays.equals(response, request.get(SrtHandshake.KMREQ))) {
            return null;
        } else if (keys == null) {
            return Rejection.ONLY_LISTENER_ENCRYPTS;
        }
        // libsrt writes the state as a little-endian word, and 4 is BADSECRET.
        boolean badSecret = response.length > Integer.BYTES || (response.length > 0 && response[0] == 4);
        return badSecret ? Rejection.WRONG_PASSPHRASE : Rejection.ONLY_CALLER_ENCRYPTS;
    }

    @Override
    public long deadlineNs() {
        return terms == null ? Math.min(dueNs, giveUpNs) : Connection.NEVER;
    }

    @Override
    public void onTimer(SrtWriter out, long nowNs) {
        if (nowNs >= giveUpNs && rogue != null) {
            failure = rogue;
            return;
        } else if (nowNs >= giveUpNs) {
            failure = request.type == SrtHandshake.INDUCTION
                    ? new Failure(FailureCause.NO_ANSWER, "no answer (is an SRT listener running there?)")
                    : new Failure(FailureCause.TIMED_OUT, "the listener gave a cookie, and then no answer");
            return;
        }
        request.write(out, 0, nowNs).send();
        sentNs = nowNs;
        dueNs = nowNs + RETRY_NS;
    }
}
