package io.evenflow.tfrc.core.send;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.PlanProgress;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.stats.Measurements;

/** What stands between the source and the send loop on a flow that repairs. It chooses each packet, and the pace. */
public interface StreamStage extends PayloadReader {
    /** Makes the stage of a connection that has opened. */
    @FunctionalInterface
    interface Factory {
        /** The stage takes over the flow's duration and packet limit, which end the source and not the repairs. */
        StreamStage open(
                FlowSettings settings,
                SendProfile profile,
                PayloadReader source,
                Measurements measurements,
                PlanProgress plan);
    }

    /** Returns whether the source is live: it fills a queue at its own rate, or is read at the rate of a cap. */
    boolean hasOwnRate();

    /**
     * Starts a turn, and returns the rate at which to space its packets: the least that is in time, and at most the
     * allowed one.
     */
    double begin(long nowNs, RateControl control);

    /** Returns whether the source would have the flow send faster than a rate. */
    boolean needsMoreThan(double allowedRate);

    /**
     * Ends a turn, and returns when another is needed though no packet is due.
     *
     * @param allSent whether every packet that was read has left
     */
    long end(boolean allSent);

    /** Counts what will now never be sent. */
    void close();
}
