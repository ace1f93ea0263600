package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** What a listener may safely grant. */
class FlowRequestTest {
    private static final FlowSettings DEFAULTS = FlowSettings.defaults();
    private static final FlowSettings NO_CONTROL = DEFAULTS.withCongestionControl(CongestionControl.NONE);
    private static final FlowSettings OWN = DEFAULTS.withMaxBitsPerSecond(5_000_000)
            .withSocketBufferBytes(1 << 20)
            .withMaxAge(Duration.ofMillis(200))
            .withPcrPacing(Duration.ofMillis(300));
    private static final FlowSettings GREEDY = DEFAULTS.withMaxBitsPerSecond(9_000_000)
            .withDatagramLength(9000)
            .withMaxBurstPackets(64)
            .withSocketBufferBytes(8 << 20);

    private static FlowRequest request(FlowSettings asked, boolean peerSends) {
        return (FlowRequest) Proxy.newProxyInstance(
                FlowRequest.class.getClassLoader(),
                new Class<?>[] {FlowRequest.class},
                (proxy, method, arguments) -> switch (method.getName()) {
                    case "settings" -> asked;
                    case "peerSends" -> peerSends;
                    default -> InvocationHandler.invokeDefault(proxy, method, arguments);
                });
    }

    @Test
    void aSendingEndKeepsItsOwnLimits() {
        FlowSettings unfair = GREEDY.withTfrc(TfrcSettings.defaults().withRttFilter(0.1));

        assertEquals(OWN.withFitToPath(false), request(unfair, false).settingsWithin(OWN));
    }

    @Test
    void aReceivingEndKeepsItsBufferAndItsFeedbackInterval() {
        FlowSettings chatty = GREEDY.withTfrc(TfrcSettings.defaults().withMinFeedbackInterval(Duration.ZERO));

        assertEquals(
                GREEDY.withSocketBufferBytes(1 << 20), request(chatty, true).settingsWithin(OWN));
    }

    @Test
    void onlyAnEndWithoutCongestionControlSendsWithoutIt() {
        assertThrows(EvenflowException.class, () -> request(NO_CONTROL, false).settingsWithin(OWN));
        assertEquals(
                CongestionControl.NONE,
                request(NO_CONTROL, false).settingsWithin(NO_CONTROL).congestionControl());
        assertEquals(
                CongestionControl.NONE,
                request(NO_CONTROL, true).settingsWithin(OWN).congestionControl());
    }

    @Test
    void aSearchIsRefusedEvenAsASender() {
        FlowSettings trial = TestLimits.with(NO_CONTROL, TestPlan.Feature.TRIAL, true);

        assertThrows(EvenflowException.class, () -> request(trial, true).settingsWithin(OWN));
    }
}
