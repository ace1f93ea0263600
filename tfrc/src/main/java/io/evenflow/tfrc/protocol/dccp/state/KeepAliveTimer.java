package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.peer.NetworkErrors;
import io.evenflow.tfrc.core.settings.Seconds;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;

/** Probes a quiet peer that is not Evenflow with Sync, and resets the connection if it stays silent. */
public final class KeepAliveTimer {
    private static final long PROBE_AFTER_NS = 2 * RateMath.SECOND_NS;
    private static final long MAX_SILENCE_NS = 10 * RateMath.SECOND_NS;

    private final DccpStateMachine machine;
    private final NetworkErrors errors = new NetworkErrors();
    private long probedNs = -RateMath.SECOND_NS;

    public KeepAliveTimer(DccpStateMachine machine) {
        this.machine = machine;
    }

    /** The error may be stale, so the peer gets a second in which to answer. */
    public void onUnreachable(String reason, long nowNs) {
        errors.onRefused(reason, machine.heardNs, nowNs);
    }

    public long deadlineNs() {
        return Math.min(probeNs(), giveUpNs());
    }

    public void onTimer(long nowNs) {
        if (giveUpNs() <= nowNs && isUnreachable()) {
            machine.abort(FailureCause.UNREACHABLE, errors.refusal().reason());
        } else if (giveUpNs() <= nowNs) {
            machine.abort(FailureCause.TIMED_OUT, "nothing heard for " + Seconds.text(maxSilenceNs()));
        } else if (probeNs() <= nowNs) {
            probedNs = nowNs;
            machine.out.send(PacketType.SYNC);
        }
    }

    private boolean isUnreachable() {
        return errors.isRefused(machine.heardNs);
    }

    private long probeNs() {
        // Data has no room for an Init Cookie, so it waits for the SyncAck that ends PARTOPEN.
        boolean urgent = isUnreachable() || machine.out.hasCookies();
        return Math.max(machine.heardNs + (urgent ? 0 : PROBE_AFTER_NS), probedNs + RateMath.SECOND_NS);
    }

    private long giveUpNs() {
        return isUnreachable()
                ? errors.refusalDeadlineNs(machine.heardNs, RateMath.SECOND_NS + 2 * machine.rttNs)
                : machine.heardNs + maxSilenceNs();
    }

    private long maxSilenceNs() {
        return machine.atLeastRoundTrips(4, MAX_SILENCE_NS);
    }
}
