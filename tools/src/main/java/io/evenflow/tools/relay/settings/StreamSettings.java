package io.evenflow.tools.relay.settings;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import java.time.Duration;

/**
 * What all the ends of a stream have in common.
 *
 * @param flow the settings that the flags give
 * @param inputs how many network inputs it has, which is 0 for standard input
 * @param outputs the same for its outputs
 * @param oneOff whether it ends after the input's first flow
 * @param maxViewers how many peers a listening output serves at once
 * @param choosesDelay whether {@code --latency} or {@code --max-delay} was given
 * @param pcrDelay how long the outputs buffer the stream to pace it by its PCR, or zero if they do not
 */
public record StreamSettings(
        FlowSettings flow,
        int inputs,
        int outputs,
        boolean oneOff,
        int maxViewers,
        Chunks chunks,
        boolean choosesDelay,
        Duration pcrDelay) {
    /** Returns whether its MPEG-TS leaves by its own clock. */
    public boolean pacesByPcr() {
        return !pcrDelay.isZero();
    }

    /** Returns the settings for an end that cannot repair. */
    FlowSettings withoutLatency() {
        boolean live = flow.congestionControl() == CongestionControl.LIVE;
        return (live ? flow.withCongestionControl(CongestionControl.TFRC) : flow).withLatency(Duration.ZERO);
    }
}
