package io.evenflow.tools.tester.common;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Flow;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.TestLimits;
import io.evenflow.tools.testing.StubFlow;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class AdmissionPolicyTest {
    private static final FlowSettings DEFAULTS = FlowSettings.defaults();
    private static final AdmissionPolicy SERVER = AdmissionPolicy.forServer(4, 0, Duration.ZERO, false);
    private static final AdmissionPolicy RELAY = AdmissionPolicy.forRelay(DEFAULTS.withMaxBitsPerSecond(5_000_000)
            .withSocketBufferBytes(1 << 20)
            .withMaxAge(Duration.ofMillis(200)));

    static List<AdmissionPolicy> both() {
        return List.of(SERVER, RELAY);
    }

    @ParameterizedTest
    @MethodSource("both")
    void aSenderCannotAskForMoreFrequentFeedback(AdmissionPolicy policy) {
        FlowSettings asked = DEFAULTS.withTfrc(TfrcSettings.defaults().withMinFeedbackInterval(Duration.ZERO));
        assertEquals(
                TfrcSettings.defaults(), policy.grant(asked, false, List.of()).tfrc());
    }

    @ParameterizedTest
    @MethodSource("both")
    void aReceiverGetsOnlyTheControllerOptionsThatASpecificationDefines(AdmissionPolicy policy) {
        TfrcSettings defined = TfrcSettings.defaults().withFasterRestart(true).withHistoryDiscounting(true);
        assertEquals(
                defined,
                policy.grant(DEFAULTS.withTfrc(defined.withRttFilter(0.1)), true, List.of())
                        .tfrc());
    }

    @ParameterizedTest
    @MethodSource("both")
    void refusesATrialEachWayUnlessItAllowsNoControl(AdmissionPolicy policy) {
        FlowSettings trial =
                TestLimits.with(DEFAULTS, TestPlan.Feature.TRIAL, true).withCongestionControl(CongestionControl.NONE);
        for (boolean sends : List.of(true, false)) {
            assertTrue(policy.refusal(trial, sends, List.of()).orElseThrow().contains("--allow-no-cc"));
            assertEquals(
                    Optional.empty(),
                    AdmissionPolicy.forServer(4, 0, Duration.ZERO, true).refusal(trial, sends, List.of()));
        }
    }

    @ParameterizedTest
    @MethodSource("both")
    void refusesToSendWithoutControlButReceivesSo(AdmissionPolicy policy) {
        FlowSettings asked = DEFAULTS.withCongestionControl(CongestionControl.NONE);
        assertTrue(policy.refusal(asked, true, List.of()).isPresent());
        assertEquals(Optional.empty(), policy.refusal(asked, false, List.of()));
    }

    @ParameterizedTest
    @MethodSource("both")
    void theLengthFitsThePathOnlyIfThePeerAskedForThat(AdmissionPolicy policy) {
        assertTrue(policy.grant(DEFAULTS, true, List.of()).fitToPath());
        assertFalse(
                policy.grant(DEFAULTS.withDatagramLength(1400), true, List.of()).fitToPath());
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
        assertEquals(Optional.empty(), AdmissionPolicy.forRelay(none).refusal(none, true, List.of()));
        assertEquals(
                Optional.empty(),
                AdmissionPolicy.forServer(1, 0, Duration.ZERO, true).refusal(none, true, List.of()));
    }

    @Test
    void aRelayNarrowsWhatItSendsAndAServerDoesNot() {
        FlowSettings asked = DEFAULTS.withMaxBitsPerSecond(9_000_000)
                .withDatagramLength(9000)
                .withMaxBurstPackets(64)
                .withSocketBufferBytes(8 << 20);
        assertEquals(asked, SERVER.grant(asked, true, List.of()));
        assertEquals(Optional.empty(), RELAY.refusal(asked, true, List.of()));
        assertEquals(RELAY.own().withFitToPath(false), RELAY.grant(asked, true, List.of()));
        assertEquals(asked.withSocketBufferBytes(1 << 20), RELAY.grant(asked, false, List.of()));
    }
}
