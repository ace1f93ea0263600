package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.crypto.KeyJob;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The caller's half of the handshake (§4.3.1): it fetches a cookie, and then asks for the connection. */
final class SrtCaller extends SrtOpening {
    private static final long RETRY_NS = 250_000_000;

    /** In place of the keys, libsrt answers with one of these states, as a little-endian word. */
    private static final int BAD_SECRET_STATE = 4;

    private static final int BAD_CIPHER_STATE = 5;

    private final long giveUpNs;

    private long sentNs;

    /** Makes the keys, for which the conclusion waits. */
    private @Nullable KeyJob<StreamKeys> keyJob;

    /** The socket of a listener that has accepted a call which this end cannot go on with, or 0. */
    private int unwantedId;

    /** The rejection of a whole stream. Copies of it may still come, so it stands only if nothing better does. */
    private @Nullable Failure rogue;

    SrtCaller(SrtHost host, FlowSettings settings, boolean sends, byte[] listenerAddress, long nowNs) {
        super(host, new SrtHandshake(), settings);
        this.sends = sends;
        giveUpNs = nowNs + host.options().connectTimeoutNs;
        dueNs = nowNs;
        own.version = SrtHandshake.LEGACY_VERSION;
        own.extensionField = SrtHandshake.LEGACY_DATAGRAM;
        own.type = SrtHandshake.INDUCTION;
        own.initialSequence = host.random().nextInt(SrtPacket.MAX_SEQUENCE);
        own.socketId = SrtPacket.newSocketId(host.random());
        own.mtu = settings.datagramLength() + SrtPacket.UDP_OVERHEAD;
        own.setPeerAddress(listenerAddress);
    }

    @Override
    boolean isSettled() {
        return peer.type == SrtHandshake.CONCLUSION;
    }

    @Override
    boolean onHandshake(DirectBuffer buffer, int offset, int length, long nowNs) {
        int destination = buffer.getInt(offset + SrtPacket.DESTINATION, SrtPacket.ORDER);
        if (isSettled()) {
            return destination == own.socketId;
        }
        SrtHandshake answer = new SrtHandshake();
        if (!answer.read(buffer, offset, length)) {
            return false;
        } else if (answer.type == SrtHandshake.RENDEZVOUS && destination == 0) {
            failure = Rejection.RENDEZVOUS.toFailure();
        } else if (destination != own.socketId) {
            return false;
        } else if (answer.type >= SrtHandshake.REJECTION) {
            String reason = answer.readExtensions(buffer, offset, length) ? answer.text(SrtHandshake.STREAM_ID) : "";
            Rejection told = Rejection.received(answer.type - SrtHandshake.REJECTION, reason, settings.encryption());
            onRejection(reason.isEmpty() ? withHint(told) : told, nowNs);
        } else if (answer.type == SrtHandshake.INDUCTION && own.type == SrtHandshake.INDUCTION) {
            onCookie(answer, nowNs);
        } else if (answer.type == SrtHandshake.CONCLUSION && own.type == SrtHandshake.CONCLUSION && keyJob == null) {
            conclude(answer, answer.readExtensions(buffer, offset, length), nowNs);
        }
        return true;
    }

    /** Only a listener can tell how the two passphrases differ, so a caller can only name a likely cause. */
    private Rejection withHint(Rejection rejection) {
        List<Misreading> others = host.options().misreadPassphrases;
        return rejection.code() != Rejection.BAD_SECRET || others.isEmpty()
                ? rejection
                : rejection.adding(", perhaps because " + others.getFirst().cause());
    }

    /** gosrt, as in MediaMTX, rejects a stream with no deadlines as rogue. It is then asked for one that has them. */
    private void onRejection(Rejection rejection, long nowNs) {
        if (rejection.code() != Rejection.ROGUE || own.type != SrtHandshake.CONCLUSION || !sendsWhole()) {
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
        own.putCapabilities(
                SrtHandshake.HSREQ,
                host.options().latency(settings, false),
                sendsWhole() ? lengthened(sending) : sending);
        if (sendsWhole() && rogue == null) {
            own.markWhole();
        }
    }

    private void onCookie(SrtHandshake answer, long nowNs) {
        if (answer.version < SrtHandshake.VERSION) {
            failure =
                    Objects.requireNonNull(answer.objection(SrtHandshake.HSRSP)).toFailure();
            return;
        }
        SrtOptions options = host.options();
        rttNs = Math.max(1, nowNs - sentNs);
        own.version = SrtHandshake.VERSION;
        own.extensionField = 0;
        own.type = SrtHandshake.CONCLUSION;
        own.cookie = answer.cookie;
        putCapabilities();
        own.putText(SrtHandshake.STREAM_ID, settings.streamId().getBytes(StandardCharsets.UTF_8));
        String passphrase = options.passphrase;
        if (passphrase != null) {
            // As in libsrt, the listener's length wins, unless the caller sends and has one of its own.
            boolean keepsOwn = !StreamKeys.isKeyLength(answer.keyLength) || (sends && options.keyLength > 0);
            int keyLength = keepsOwn ? options.keyLength : answer.keyLength;
            keyJob = host.start(() -> StreamKeys.generate(passphrase, keyLength, host.random()));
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
            // The caller chooses the first sequence number of both directions.
            boolean agrees = answer.initialSequence == own.initialSequence;
            objection = agrees ? checkKeys(answer.get(SrtHandshake.KMRSP)) : Rejection.MALFORMED;
        }
        if (objection == null) {
            peer = answer;
            arrivalNs = nowNs;
            peerWaits = rogue == null && answer.waitsForWhole();
            settings = merge(settings, host.options().latency(settings, sends), !sends);
        } else {
            failure = withHint(objection).toFailure();
            unwantedId = answer.socketId;
        }
    }

    @Override
    void abandon(SrtWriter out, long nowNs) {
        if (unwantedId != 0) {
            out.shutDown(unwantedId, false, 0, null, nowNs);
        }
    }

    /**
     * A listener that does not enforce encryption accepts any caller, and answers with a state in place of the keys.
     */
    private @Nullable Rejection checkKeys(byte[] response) {
        if (Arrays.equals(response, own.get(SrtHandshake.KMREQ))) {
            return null;
        } else if (keys == null) {
            return Rejection.ONLY_LISTENER_ENCRYPTS;
        }
        return switch (response.length > Integer.BYTES ? BAD_SECRET_STATE : response.length > 0 ? response[0] : 0) {
            case BAD_SECRET_STATE -> Rejection.WRONG_PASSPHRASE;
            case BAD_CIPHER_STATE -> Rejection.OTHER_CIPHER;
            default -> Rejection.ONLY_CALLER_ENCRYPTS;
        };
    }

    @Override
    long deadlineNs() {
        return isSettled() ? Connection.NEVER : Math.min(dueNs, giveUpNs);
    }

    @Override
    void onTimer(SrtWriter out, long nowNs) {
        if (nowNs >= giveUpNs && rogue != null) {
            failure = rogue;
            return;
        } else if (nowNs >= giveUpNs) {
            failure = own.type == SrtHandshake.INDUCTION
                    ? new Failure(FailureCause.NO_ANSWER, "no answer (is an SRT listener running there?)")
                    : new Failure(FailureCause.TIMED_OUT, "the listener gave a cookie, and then no answer");
            return;
        } else if (keyJob != null && !keyJob.poll()) {
            dueNs = nowNs + KeyJob.POLL_NS;
            return;
        } else if (keyJob != null) {
            keys = keyJob.result();
            keyJob = null;
            own.keyLength = keys.keyLength();
            own.put(SrtHandshake.KMREQ, keys.message());
        }
        own.write(out, 0, nowNs).send();
        sentNs = nowNs;
        dueNs = nowNs + RETRY_NS;
    }
}
