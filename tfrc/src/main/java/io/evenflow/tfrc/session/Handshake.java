package io.evenflow.tfrc.session;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HostClock;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** One end's part in opening a connection, and what it has learnt. */
public abstract class Handshake {
    static final int CLIENT_SENDS = 1;
    static final int CLIENT_RECEIVES = 2;

    final ControlChannel channel;
    final HostClock clock;
    FlowSettings settings;
    HostClock peerClock = new HostClock(0, 0);

    /** Null unless the data is encrypted. */
    @Nullable
    DataSecret dataSecret;

    /** Null if the flow has a key, and at a listener whose client has given no half of it. */
    @Nullable
    MoveSecret moveSecret;

    /** The least round trip seen, or 0. */
    long rttNs;
    /** When {@link #onTimer} is next needed. */
    long deadlineNs;
    /** Why the connection cannot open. */
    @Nullable
    Failure failure;

    Handshake(ControlChannel channel, HostClock clock, FlowSettings settings, long nowNs) {
        this.channel = channel;
        this.clock = clock;
        this.settings = settings;
        this.deadlineNs = nowNs;
    }

    /** Takes a HELLO, RETRY, ACCEPT or REFUSE, and returns whether it was valid at this end. */
    abstract boolean onPacket(ControlReader in, long nowNs);

    abstract void onTimer(long nowNs);

    /** Returns what to add to a time of the peer's to make it ours, unless the clocks are unrelated. */
    final OptionalLong peerClockLagNs() {
        if (clock.id() != 0 && clock.id() == peerClock.id()) {
            return OptionalLong.of(0);
        }
        return settings.synchronizedClocks()
                ? OptionalLong.of(peerClock.epochOffsetNs() - clock.epochOffsetNs())
                : OptionalLong.empty();
    }

    /** Returns whether the peer has shown that it exists. Until then nothing is sent but a HELLO. */
    final boolean hasAnswer() {
        return rttNs > 0;
    }

    /**
     * Returns a wait that suits most paths, or twice the round trip of a longer one. The handshake's round trip serves,
     * since a later one may be that of a queue which has since drained.
     */
    final long atLeastTwoRoundTrips(long usualNs) {
        return Math.max(usualNs, 2 * rttNs);
    }

    /** Returns how long the peer may be silent: 10 s, or four round trips. */
    final long maxSilenceNs() {
        return 2 * atLeastTwoRoundTrips(PeerLiveness.MAX_SILENCE_NS / 2);
    }

    /** Returns the flags of this end's HELLO or ACCEPT. */
    final int flags() {
        return PacketFormat.KNOWS_PROBES
                | PacketFormat.KNOWS_CREDIT
                | (settings.streamId().isEmpty() ? 0 : PacketFormat.STREAM_ID)
                | (moveSecret == null ? 0 : PacketFormat.MOVE_SECRET);
    }

    /** Ends this end's HELLO or ACCEPT with its part of the connection's secrets. */
    final void writeSecrets(ControlWriter out) {
        if (dataSecret != null) {
            dataSecret.writePublicKey(out);
        }
        if (moveSecret != null) {
            moveSecret.writeHalf(out);
        }
    }
}
