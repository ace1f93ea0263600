package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.US;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The sender under RFC 3448, TFRC-SP, Faster Restart and the other settings. */
class SenderVariantsTest extends SenderFixture {
    private void use(CongestionControl control, TfrcSettings settings) {
        sender = new TfrcSender(control, settings, 1000, 0);
    }

    @Test
    void rfc3448StartsAtOnePacketASecondAndThenOneARoundTrip() {
        use(CongestionControl.TFRC_3448, TfrcSettings.defaults());
        sender.onHandshakeRtt(rttNs, 0);
        assertRate(0.1);
        round(0, 0);
        assertRate(1);
        round(1, 0);
        assertRate(2);
    }

    @ParameterizedTest
    @CsvSource({"0, 2.5", "1e-5, 5"})
    void rfc3448StopsHalvingAnIdleRateBelowFourPacketsARoundTrip(double p, double kept) {
        use(CongestionControl.TFRC_3448, TfrcSettings.defaults());
        settle(20, p);
        settle(20, p);
        for (int i = 0; i < 10; i++) {
            expire();
        }
        assertRate(kept);
    }

    /** A rate of 100 is remembered, and a report of 10 comes later. DecayTime is 10 s. */
    @ParameterizedTest
    @CsvSource({"10, 40", "23, 35", "25, 25", "30, 20"})
    void fasterRestartQuadruplesUpToARateThatFadesLinearly(int idleSeconds, double allowed) {
        use(
                CongestionControl.TFRC,
                TfrcSettings.defaults().withFasterRestart(true).withDecayTime(Duration.ofSeconds(10)));
        settle(100, LOW_P);
        report(idleSeconds * Rfc.SECOND, 10, LOW_P, false);
        assertRate(allowed);
    }

    @Test
    void aLossAtALowRateEndsFasterRestart() {
        use(CongestionControl.TFRC, TfrcSettings.defaults().withFasterRestart(true));
        settle(100, LOW_P);
        feedback.lossEvents++;
        report(Rfc.SECOND, 10, LOW_P, false);
        assertRate(20);
    }

    @Test
    void theFiltersAndOscillationReductionFollowTheirSettings() {
        TfrcSettings settings = TfrcSettings.defaults().withRttFilter(0.5).withOscillationFilter(0.75);
        for (boolean on : new boolean[] {true, false}) {
            use(CongestionControl.TFRC, settings.withOscillationReduction(on));
            rttNs = 100 * MS;
            settle(100, 0.01);
            rttNs *= 4;
            round(100, 0.01);
            assertEquals(250 * MS, sender.rttNs());
            assertClose(on ? (0.75 + 0.25 * 2) / 2 : 1, sender.rate() / sender.allowedRate());
        }
    }

    @Test
    void theLargestSegmentSizeCanStandForTheMean() {
        use(CongestionControl.TFRC, TfrcSettings.defaults().withLargestSegmentSize(true));
        send(100, 200);
        settle(100, 0.01);
        assertRate(Rfc.packetsPerRtt(0.01));
    }

    /** Table 2 counts 40 header bytes, and so gives TCP 1500 bytes a packet where §3 gives it 1460. */
    @ParameterizedTest
    @CsvSource({
        "0.00001, 5.40, 57.60, 150.00",
        "0.00003, 5.40, 57.60, 150.00",
        "0.0001, 5.40, 57.60, 150.00",
        "0.0003, 5.40, 57.60, 150.00",
        "0.001, 5.40, 57.60, 150.00",
        "0.003, 5.40, 57.60, 150.00",
        "0.01, 5.40, 57.60, 150.00",
        "0.03, 5.40, 57.60, 83.07",
        "0.1, 5.40, 26.58, 26.58",
        "0.2, 5.40, 8.06, 8.06",
        "0.3, 2.93, 2.93, 2.93",
        "0.4, 1.26, 1.26, 1.26",
        "0.5, 0.63, 0.63, 0.63"
    })
    void smallPacketsMeetTable2OfRfc4828(double p, double tiny, double medium, double full) {
        Map.of(14, tiny, 536, medium, 1460, full).forEach((size, kilobytes) -> {
            sender = new TfrcSender(CongestionControl.TFRC_SP, TfrcSettings.defaults(), size, 0);
            settle(1000, p);
            boolean atMinInterval = kilobytes == (size + 40) / 10.0;
            double expected = atMinInterval ? kilobytes : kilobytes * 1460 / 1500;
            assertEquals(expected, sender.allowedRate() / size * (size + 40) / 1000, Math.max(0.002 * expected, 0.01));
        });
    }

    @Test
    void silenceHalvesTheRateThatTheMinIntervalLetsThrough() {
        use(CongestionControl.TFRC_SP, TfrcSettings.defaults());
        sender.onHandshakeRtt(20 * US, 0);
        assertClose(100 * 1000, sender.allowedRate());
        send(1, 1000);
        expire();
        assertClose(50 * 1000, sender.allowedRate());
    }
}
