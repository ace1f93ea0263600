package io.evenflow.tfrc.core.plan;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.time.Duration;
import java.util.Optional;

/** What a listening end may grant of the settings that a peer asks for. */
public final class Grants {
    private Grants() {}

    /** Returns why an end with settings of its own should refuse a request, if it should. */
    public static Optional<String> refusal(FlowSettings asked, FlowSettings own, boolean sends) {
        if (own.congestionControl() == CongestionControl.NONE) {
            return Optional.empty();
        } else if (TestLimits.has(asked, TestPlan.Feature.TRIAL)) {
            return Optional.of("a search overloads the path on purpose, so it needs: evenflow server --allow-no-cc");
        }
        return sends && asked.congestionControl() == CongestionControl.NONE
                ? Optional.of("this listener sends only under congestion control")
                : Optional.empty();
    }

    /**
     * Narrows a request, so that the peer can make this end neither unfair nor use more than its own settings allow.
     */
    public static FlowSettings narrow(FlowSettings asked, FlowSettings own, boolean sends) {
        FlowSettings granted = asked.withSocketBufferBytes(own.socketBufferBytes());
        return sends ? forSending(granted, own) : forReceiving(granted, own);
    }

    private static FlowSettings forSending(FlowSettings asked, FlowSettings own) {
        // Only the options that the specifications define: any other parameter could make this end unfair.
        TfrcSettings tfrc = own.tfrc()
                .withFasterRestart(asked.tfrc().fasterRestart())
                .withHistoryDiscounting(
                        asked.tfrc().historyDiscounting() || own.tfrc().historyDiscounting());
        return capped(asked, own.maxBitsPerSecond())
                .withTfrc(tfrc)
                .withDatagramLength(Math.min(asked.datagramLength(), own.datagramLength()))
                .withFitToPath(asked.fitToPath())
                .withMaxBurstPackets(own.maxBurstPackets())
                .withQueueBytes(own.queueBytes())
                .withMaxAge(own.maxAge())
                .withPcrPacing(own.pcrPacing())
                .withWhole(own.whole());
    }

    /** A peer must not make this end send feedback more often than it would by itself. */
    private static FlowSettings forReceiving(FlowSettings asked, FlowSettings own) {
        Duration floor = own.tfrc().minFeedbackInterval();
        boolean tooFrequent = asked.tfrc().minFeedbackInterval().compareTo(floor) < 0;
        return tooFrequent ? asked.withTfrc(asked.tfrc().withMinFeedbackInterval(floor)) : asked;
    }

    /** Returns the settings with a cap of at most so much, unless that is 0. */
    public static FlowSettings capped(FlowSettings asked, long cap) {
        boolean exceeds = cap > 0 && (asked.maxBitsPerSecond() == 0 || asked.maxBitsPerSecond() > cap);
        return exceeds ? asked.withMaxBitsPerSecond(cap) : asked;
    }
}
