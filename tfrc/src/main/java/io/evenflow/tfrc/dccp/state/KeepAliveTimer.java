package io.evenflow.tfrc.dccp.state;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.dccp.packet.PacketType;
import io.evenflow.tfrc.dccp.packet.ResetCode;
import io.evenflow.tfrc.wire.Failure;

/** Probes a quiet peer that is not Evenflow with Sync, and says when to give it up. */
public final class KeepAliveTimer {
    private static final long SECOND_NS = 1_000_000_000;
    private static final long PROBE_AFTER_NS = 2 * SECOND_NS;
    private static final long MAX_SILENCE_NS = 10 * SECOND_NS;

    private final DccpStateMachine machine;
    private long probedNs = -SECOND_NS;
    private long unreachableNs = -1;
    private String unreachable = "";

    public KeepAliveTimer(DccpStateMachine machine) {
        this.machine = machine;
    }

    /** The error may be stale, so the peer gets a second in which to answer. */
    public void onUnreachable(String reason, long nowNs) {
        if (unreachableNs < machine.heardNs) {
            unreachable = reason;
            unreachableNs = nowNs;
        }
    }

    public long deadlineNs() {
        return Math.min(probeNs(), giveUpNs());
    }

    public void onTimer(long nowNs) {
        if (giveUpNs() <= nowNs) {
            machine.reset(
                    ResetCode.ABORTED,
                    isUnreachable()
                            ? new Failure(FailureCause.UNREACHABLE, unreachable)
                            : new Failure(FailureCause.TIMED_OUT, "nothing heard for 10 s"));
        } else if (probeNs() <= nowNs) {
            probedNs = nowNs;
            machine.out.send(PacketType.SYNC, machine.sequences.gsr);
        }
    }

    private boolean isUnreachable() {
        return unreachableNs >= machine.heardNs;
    }

    private long probeNs() {
        // Data has no room for an Init Cookie, so it waits for the SyncAck that ends PARTOPEN.
        boolean urgent = isUnreachable() || machine.out.hasCookies();
        return Math.max(machine.heardNs + (urgent ? 0 : PROBE_AFTER_NS), probedNs + SECOND_NS);
    }

    private long giveUpNs() {
        return isUnreachable() ? unreachableNs + SECOND_NS + 2 * machine.rttNs : machine.heardNs + MAX_SILENCE_NS;
    }
}
