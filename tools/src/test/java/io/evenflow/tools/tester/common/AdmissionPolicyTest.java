package io.evenflow.tools.tester.common;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Flow;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.testing.StubFlow;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdmissionPolicyTest {
    private static final FlowSettings DEFAULTS = FlowSettings.defaults();
    private static final AdmissionPolicy SERVER = AdmissionPolicy.forServer(4, 0, Duration.ZERO, false);

    @Test
    void aSenderCannotAskForMoreFrequentFeedback() {
        FlowSettings asked = DEFAULTS.withTfrc(TfrcSettings.defaults().withMinFeedbackInterval(Duration.ZERO));
        assertEquals(
                TfrcSettings.defaults(), SERVER.grant(asked, false, List.of()).tfrc());
    }

    @Test
    void aReceiverGetsOnlyTheControllerOptionsThatASpecificationDefines() {
        TfrcSettings defined = TfrcSettings.defaults().withFasterRestart(true).withHistoryDiscounting(true);
        assertEquals(
                defined,
                SERVER.grant(DEFAULTS.withTfrc(defined.withRttFilter(0.1)), true, List.of())
                        .tfrc());
    }

    @Test
    void refusesATrialEachWayUnlessItAllowsNoControl() {
        FlowSettings trial =
                TestLimits.with(DEFAULTS, TestPlan.Feature.TRIAL, true).withCongestionControl(CongestionControl.NONE);
        for (boolean sends : List.of(true, false)) {
            assertTrue(SERVER.refusal(trial, sends, List.of()).orElseThrow().contains("--allow-no-cc"));
            assertEquals(
                    Optional.empty(),
                    AdmissionPolicy.forServer(4, 0, Duration.ZERO, true).refusal(trial, sends, List.of()));
        }
    }

    @Test
    void refusesToSendWithoutControlButReceivesSo() {
        FlowSettings asked = DEFAULTS.withCongestionControl(CongestionControl.NONE);
        assertTrue(SERVER.refusal(asked, true, List.of()).isPresent());
        assertEquals(Optional.empty(), SERVER.refusal(asked, false, List.of()));
    }

    @Test
    void theLengthFitsThePathOnlyIfThePeerAskedForThat() {
        assertTrue(SERVER.grant(DEFAULTS, true, List.of()).fitToPath());
        assertFalse(
                SERVER.grant(DEFAULTS.withDatagramLength(1400), true, List.of()).fitToPath());
    }

    @ParameterizedTest
    @CsvSource({"0, 11000", "5500, 16500", "275000, 21000"})
    void aTestMayOutlastTheLimitByASecondAndARoundTripOfUpToTenSeconds(long rttMs, long allowedMs) {
        AdmissionPolicy policy = AdmissionPolicy.forServer(1, 0, Duration.ofSeconds(10), false);
        Flow flow = new StubFlow(DEFAULTS).answer("openedNs", 0L).flow();
        assertEquals(Optional.empty(), policy.violation(flow, rttMs * 1_000_000, allowedMs * 1_000_000));
        assertTrue(policy.violation(flow, rttMs * 1_000_000, allowedMs * 1_000_000 + 1)
                .isPresent());
    }

    @Test
    void sendsWithoutControlIfItsOperatorAllowsIt() {
        FlowSettings none = DEFAULTS.withCongestionControl(CongestionControl.NONE);

        assertEquals(
                Optional.empty(),
                AdmissionPolicy.forServer(1, 0, Duration.ZERO, true).refusal(none, true, List.of()));
    }

    @Test
    void aClientChoosesTheRateTheLengthTheBurstAndTheBuffer() {
        FlowSettings asked = DEFAULTS.withMaxBitsPerSecond(9_000_000)
                .withDatagramLength(9000)
                .withMaxBurstPackets(64)
                .withSocketBufferBytes(8 << 20);
        assertEquals(asked, SERVER.grant(asked, true, List.of()));
    }
}
