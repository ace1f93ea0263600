package io.evenflow.tfrc.core.peer;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;

/**
 * What the network has said of a peer. An error may be stale, so it counts only until the peer is next heard. That time
 * is {@code heardNs}.
 */
public final class NetworkErrors {
    private long refusedNs = -1;
    private String refusal = "";
    private long pathErrorNs = -1;
    private String pathError = "";

    /** Takes ICMP's word that nothing listens, and returns whether it is the first since the peer was heard. */
    public boolean onRefused(String reason, long heardNs, long nowNs) {
        boolean first = !isRefused(heardNs);
        if (first) {
            refusal = reason;
            refusedNs = nowNs;
        }
        return first;
    }

    /** Takes an error that may pass, such as a missing route. */
    public void onPathError(String reason, long nowNs) {
        pathError = reason;
        pathErrorNs = nowNs;
    }

    public boolean isRefused(long heardNs) {
        return refusedNs >= heardNs;
    }

    /** Returns when a wait after a refusal ends, or never if the peer has been heard since. */
    public long refusalDeadlineNs(long heardNs, long waitNs) {
        return isRefused(heardNs) ? refusedNs + waitNs : Connection.NEVER;
    }

    /** Returns the failure at the end of that wait. */
    public Failure refusal() {
        return new Failure(FailureCause.UNREACHABLE, refusal);
    }

    public boolean hasPathError(long heardNs) {
        return pathErrorNs >= heardNs;
    }

    /** Returns the failure of a wait for the peer, with any error of the path since the peer was heard. */
    public Failure timeout(String what, long heardNs) {
        return hasPathError(heardNs)
                ? new Failure(FailureCause.UNREACHABLE, what + ": " + pathError)
                : new Failure(FailureCause.TIMED_OUT, what);
    }
}
