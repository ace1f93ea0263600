package io.evenflow.tfrc.dccp;

/** Probes a quiet peer that is not Evenflow with Sync, and says when to give it up. */
final class Silence {
    private static final long SECOND_NS = 1_000_000_000;
    private static final long PROBE_AFTER_NS = 2 * SECOND_NS;
    private static final long MAX_SILENCE_NS = 10 * SECOND_NS;

    private final Endpoint endpoint;
    private long probedNs = -SECOND_NS;
    private long unreachableNs = -1;
    private String unreachable = "";

    Silence(Endpoint endpoint) {
        this.endpoint = endpoint;
    }

    /** The error may be stale, so the peer gets a second in which to answer. */
    void onUnreachable(String reason, long nowNs) {
        if (unreachableNs < endpoint.heardNs) {
            unreachable = reason;
            unreachableNs = nowNs;
        }
    }

    long deadlineNs() {
        return Math.min(probeNs(), giveUpNs());
    }

    void onTimer(long nowNs) {
        if (giveUpNs() <= nowNs) {
            endpoint.reset(ResetCode.ABORTED, isUnreachable() ? unreachable : "nothing heard for 10 s");
        } else if (probeNs() <= nowNs) {
            probedNs = nowNs;
            endpoint.out.send(PacketType.SYNC, endpoint.sequences.gsr);
        }
    }

    private boolean isUnreachable() {
        return unreachableNs >= endpoint.heardNs;
    }

    private long probeNs() {
        // Data has no room for an Init Cookie, so it waits for the SyncAck that ends PARTOPEN.
        boolean urgent = isUnreachable() || endpoint.out.hasCookies();
        return Math.max(endpoint.heardNs + (urgent ? 0 : PROBE_AFTER_NS), probedNs + SECOND_NS);
    }

    private long giveUpNs() {
        return isUnreachable() ? unreachableNs + SECOND_NS + 2 * endpoint.rttNs : endpoint.heardNs + MAX_SILENCE_NS;
    }
}
