package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.peer.NetworkErrors;
import io.evenflow.tfrc.core.spi.Failure;

/** When the peer was last heard, and what has been asked of it, or said of it by the network, since then. */
final class PeerLiveness {
    static final long KEEP_ALIVE_NS = 1_000_000_000;
    static final long MAX_SILENCE_NS = 10_000_000_000L;

    // The tokens of probes that are not for the MTU. The second also says that its sender is still receiving data.
    static final long PING = -1;
    static final long DATA_ARRIVING = -2;
    /** When a valid packet last came. It moves no timer: one that fires early finds nothing to do. */
    long heardNs;

    /** When data or feedback last showed that data is still arriving. */
    long dataSeenNs = -1;

    final NetworkErrors errors = new NetworkErrors();

    private final ControlChannel channel;
    private long askedNs = -1;

    PeerLiveness(ControlChannel channel, long nowNs) {
        this.channel = channel;
        heardNs = nowNs;
    }

    void onHeard(boolean showsData, long nowNs) {
        heardNs = nowNs;
        dataSeenNs = showsData ? nowNs : dataSeenNs;
    }

    /** Notes that a packet is leaving which the peer should answer. */
    void onRequest(long nowNs) {
        askedNs = askedNs > heardNs ? askedNs : nowNs;
    }

    /** Asks for a sign of life, with a short probe. */
    void ping(long token, long nowNs) {
        onRequest(nowNs);
        channel.begin(PacketFormat.PROBE, 0).i64(token).send();
    }

    boolean isUnansweredFor(long waitNs, long nowNs) {
        return askedNs > heardNs && nowNs - askedNs >= waitNs;
    }

    /** Returns the failure of a wait for the peer, with any error of the path since the peer was heard. */
    Failure timeout(String what) {
        return errors.timeout(what, heardNs);
    }
}
