package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Secrets;
import io.evenflow.tfrc.core.crypto.KeyJob;
import io.evenflow.tfrc.core.peer.RateLimiter;
import io.evenflow.tfrc.core.peer.StreamIds;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.agrona.DirectBuffer;
import org.agrona.collections.LongHashSet;
import org.jspecify.annotations.Nullable;

/** The listener's half of the handshake (§4.3.1). It keeps nothing for a caller until its cookie has come back. */
final class SrtAcceptor implements HandshakeAcceptor {

    /** Checking a passphrase takes a few milliseconds of another thread. A caller beyond this asks again, ... */
    private static final int PASSPHRASE_CHECKS_PER_SECOND = 20;

    /** ... as does one that finds so many waiting for their checks. */
    private static final int MAX_CHECKING = 32;

    /** So many of the latest callers are remembered, so that a copy of a request opens no second flow. */
    private static final int RECENT_CALLERS = 256;

    // Where Linux's socket addresses have their host.
    private static final int IPV4_LENGTH = 16;
    private static final int IPV6_LENGTH = 28;

    private static final String RENDEZVOUS_NOTICE = Rejection.RENDEZVOUS.describe();

    private final SrtHost host;
    private final FlowSettings local;
    private final DatagramSender replies;
    private final Measurements measurements;

    private final RateLimiter passphraseChecks = new RateLimiter(PASSPHRASE_CHECKS_PER_SECOND);
    private final long[] recent = new long[RECENT_CALLERS];
    private final LongHashSet checking = new LongHashSet();
    private int oldest;
    private SrtCookies cookies;
    private boolean sharesPort;

    private SrtHandshake in = new SrtHandshake();
    private @Nullable SrtWriter writer;
    private @Nullable String refusal;
    private @Nullable Suspended suspended;

    SrtAcceptor(SrtHost host, FlowSettings local, DatagramSender replies, Measurements measurements) {
        this.host = host;
        this.local = local;
        this.replies = replies;
        this.measurements = measurements;
        cookies = new SrtCookies(host.random());
    }

    SrtCookies cookies() {
        return cookies;
    }

    SrtOptions options() {
        return host.options();
    }

    String streamId() {
        return local.streamId();
    }

    void useCookies(SrtCookies ofPort) {
        cookies = ofPort;
    }

    void setSharesPort(boolean shares) {
        sharesPort = shares;
    }

    @Override
    public @Nullable ConnectionRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs) {

        if (!in.read(buffer, offset, length)) {
            measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (in.type == SrtHandshake.INDUCTION) {
            in.version = SrtHandshake.VERSION;
            in.extensionField = SrtHandshake.MAGIC;
            in.keyLength = host.options().keyLength;
            in.cookie = cookies.issue(peer, nowNs);
            in.write(writer(nowNs), in.socketId, nowNs).send();
        } else if (in.type == SrtHandshake.RENDEZVOUS) {
            // The address is unproved, so the answer is no longer than the request, and has no reason.
            refusal = RENDEZVOUS_NOTICE;
            in.type = SrtHandshake.REJECTION + Rejection.ROGUE;
            in.write(writer(nowNs), in.socketId, nowNs).send();
        } else if (!cookies.proves(in, peer, nowNs)) {
            measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (!checking.contains(caller(in)) && Arrays.stream(recent).noneMatch(each -> each == caller(in))) {
            SrtHandshake asked = in;
            in = new SrtHandshake();
            asked.setPeerAddress(hostOf(peer));
            return consider(asked, asked.readExtensions(buffer, offset, length), nowNs);
        }
        return null;
    }

    private SrtWriter writer(long nowNs) {
        if (writer == null) {
            writer = new SrtWriter(replies, nowNs);
        }
        return writer;
    }

    /** The cookie stands for the caller's address. */
    private static long caller(SrtHandshake conclusion) {
        return (long) conclusion.cookie << Integer.SIZE | Integer.toUnsignedLong(conclusion.socketId);
    }

    /** Returns the host of a socket address, with a mapped IPv4 address as 4 bytes. */
    private static byte[] hostOf(DirectBuffer address) {
        boolean ipv6 = address.capacity() == IPV6_LENGTH;
        if (!ipv6 && address.capacity() != IPV4_LENGTH) {
            return new byte[0];
        }
        boolean mapped = ipv6 && address.getLong(8) == 0 && address.getInt(16, SrtPacket.ORDER) == 0xFFFF;
        byte[] bytes = new byte[ipv6 && !mapped ? 16 : 4];
        address.getBytes(mapped ? 20 : ipv6 ? 8 : 4, bytes);
        return bytes;
    }

    private @Nullable ConnectionRequest consider(SrtHandshake asked, boolean wellFormed, long nowNs) {
        Rejection objection = wellFormed ? objection(asked) : Rejection.MALFORMED;
        if (objection != null) {
            return refuse(asked, objection, nowNs);
        } else if (host.options().passphrase == null) {
            return offer(asked, null, nowNs, nowNs);
        } else if (checking.size() == MAX_CHECKING || !passphraseChecks.allows(nowNs)) {
            measurements.add(Counter.DATAGRAMS_IGNORED, 1);
            return null;
        }
        PassphraseCheck check = new PassphraseCheck(asked, nowNs);
        if (check.isReady()) {
            return check.resume(nowNs);
        }
        suspended = check;
        return null;
    }

    /** A caller whose key material is being opened. */
    private final class PassphraseCheck implements Suspended {
        private final SrtHandshake asked;
        private final long arrivalNs;
        private final KeyJob<CallerKeys> job;

        PassphraseCheck(SrtHandshake asked, long arrivalNs) {
            this.asked = asked;
            this.arrivalNs = arrivalNs;
            byte[] message = asked.get(SrtHandshake.KMREQ);
            boolean isLibsrt = asked.isLibsrt();
            job = host.start(() -> CallerKeys.check(host, message, isLibsrt));
            checking.add(caller(asked));
        }

        @Override
        public boolean isReady() {
            return job.poll();
        }

        @Override
        public void abandon() {
            checking.remove(caller(asked));
        }

        @Override
        public @Nullable ConnectionRequest resume(long nowNs) {
            checking.remove(caller(asked));
            return switch (job.result()) {
                case CallerKeys.Opened keys -> offer(asked, keys, arrivalNs, nowNs);
                case CallerKeys.Refused wrong -> refuse(asked, wrong.rejection(), nowNs);
            };
        }
    }

    private @Nullable ConnectionRequest refuse(SrtHandshake asked, Rejection objection, long nowNs) {
        boolean namesStream = sharesPort && !local.streamId().isEmpty() && takesStream(asked);
        refusal = (namesStream ? "for the stream ID '" + Secrets.maskStreamId(local.streamId()) + "', " : "")
                + objection.describe();
        reject(asked, objection, nowNs);
        return null;
    }

    private boolean takesStream(SrtHandshake asked) {
        return StreamIds.matches(local.streamId(), asked.text(SrtHandshake.STREAM_ID));
    }

    /** Returns what other programs make of its stream ID, which may come from its settings and not from an address. */
    Stream<Misreading> misreadStreamIds() {
        Stream<Misreading> spaced = Stream.of(new Misreading(local.streamId().replace('+', ' '), Misreading.PLUS));
        return Stream.concat(spaced, host.options().misreadStreamIds.stream());
    }

    private Rejection wrongStreamId(SrtHandshake asked) {
        String id = asked.text(SrtHandshake.STREAM_ID);
        String cause = misreadStreamIds()
                .filter(other -> other.text().equals(id))
                .findFirst()
                .map(other -> ", because " + other.cause())
                .orElse("");
        return new Rejection(Rejection.NOT_FOUND, StreamIds.whyUnknown(id) + cause);
    }

    /**
     * A listener whose port was never shared checks the stream ID last, so that a caller with a wrong passphrase learns
     * nothing about it.
     */
    private @Nullable ConnectionRequest offer(
            SrtHandshake asked, CallerKeys.@Nullable Opened keys, long arrivalNs, long nowNs) {
        if (!takesStream(asked)) {
            return refuse(asked, wrongStreamId(asked), nowNs);
        }
        // A caller that gets no answer, or whose refusal is lost, asks again.
        Consumer<@Nullable Rejection> answered = rejection -> {
            if (rejection == null) {
                recent[oldest] = caller(asked);
                oldest = (oldest + 1) % RECENT_CALLERS;
            } else {
                reject(asked, rejection, nowNs);
            }
        };
        return new SrtRequest(host, local, asked, keys, answered, arrivalNs);
    }

    private @Nullable Rejection objection(SrtHandshake asked) {
        Rejection objection = asked.objection(SrtHandshake.HSREQ);
        boolean encrypts = host.options().passphrase != null;
        if (objection != null) {
            return objection;
        } else if (sharesPort && !takesStream(asked)) {
            // A caller that wants no stream here must not use up this stream's passphrase checks.
            return wrongStreamId(asked);
        } else if (asked.has(SrtHandshake.KMREQ) != encrypts) {
            return encrypts ? Rejection.ONLY_LISTENER_ENCRYPTS : Rejection.ONLY_CALLER_ENCRYPTS;
        }
        return encrypts ? StreamKeys.objection(asked.get(SrtHandshake.KMREQ)) : null;
    }

    /** SRT has no field for a reason. It goes in the extension for a stream ID, which libsrt does not read here. */
    private void reject(SrtHandshake asked, Rejection rejection, long nowNs) {
        SrtHandshake answer = asked.answer(SrtHandshake.REJECTION + rejection.code());
        answer.socketId = asked.socketId;
        answer.putText(SrtHandshake.STREAM_ID, PeerText.encode(rejection.reason()));
        answer.write(writer(nowNs), asked.socketId, nowNs).send();
    }

    @Override
    public @Nullable Suspended takeSuspended() {
        Suspended taken = suspended;
        suspended = null;
        return taken;
    }

    @Override
    public @Nullable String takeRefusal() {
        String taken = refusal;
        refusal = null;
        return taken;
    }
}
