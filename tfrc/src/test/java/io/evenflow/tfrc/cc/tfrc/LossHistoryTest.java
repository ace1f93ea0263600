package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Packet n is due at n ms, and R is 10 ms. */
class LossHistoryTest {
    private static final long RTT_NS = 10 * MS;

    private LossHistory history =
            new LossHistory(CongestionControl.TFRC, TfrcSettings.defaults(), 0, LossHistory.OPEN_GAPS, LossRules.TFRC);
    private long nowNs;

    private boolean arrive(long sequence, boolean marked) {
        nowNs = Math.max(nowNs, sequence * MS);
        return history.add(sequence, marked, 0, RTT_NS, nowNs);
    }

    private void receive(long first, long last, long... missing) {
        LongStream.rangeClosed(first, last)
                .filter(sequence -> Arrays.binarySearch(missing, sequence) < 0)
                .forEach(sequence -> arrive(sequence, false));
    }

    @Test
    void aPacketIsLostOnceThreeDistinctLaterOnesArrive() {
        receive(0, 7, 5);
        assertFalse(arrive(7, false));
        assertEquals(0, history.lossEvents());
        receive(8, 8);
        assertEquals(1, history.lossEvents());
    }

    @Test
    void aMarkCountsAtOnceAndItsEventBeginsWithTheHoleBeforeIt() {
        receive(0, 6, 5);
        arrive(7, true);
        assertEquals(1, history.lossEvents());
        assertClose(1.0 / 3, history.lossEventRate());
    }

    @ParameterizedTest
    @CsvSource({"15, 1", "16, 2"})
    void lossesUpToARoundTripApartAreOneEvent(long second, long events) {
        receive(0, 30, 5, second);
        assertEquals(events, history.lossEvents());
    }

    @Test
    void aLatePacketMovesTheStartOfItsEvent() {
        receive(0, 30, 5, 6, 16);
        assertEquals(2, history.lossEvents());
        arrive(5, false);
        assertEquals(1, history.lossEvents());
        assertClose(1.0 / 25, history.lossEventRate());
    }

    @Test
    void weighsEightIntervalsAndTheCurrentOneOnlyIfItRaisesTheMean() {
        receive(0, 465, 5, 20, 110, 190, 260, 320, 370, 410, 440, 460);
        assertClose(6 / (20 + 30 + 40 + 50 + 0.8 * 60 + 0.6 * 70 + 0.4 * 80 + 0.2 * 90), history.lossEventRate());
        receive(466, 1459);
        assertClose(6 / (1000 + 20 + 30 + 40 + 0.8 * 50 + 0.6 * 60 + 0.4 * 70 + 0.2 * 80), history.lossEventRate());
    }

    /** The larger gap would never finish if it were walked. */
    @ParameterizedTest
    @ValueSource(longs = {1_100_000_000L, 1_100_000_000_000L})
    void aHugeGapHoldsOneEventForEachRoundTrip(long missing) {
        receive(0, 0);
        receive(missing + 1, missing + 3);
        assertEquals(missing / 11, history.lossEvents());
        assertClose(6 / (14 + 5 * 11.0), history.lossEventRate());
    }

    @Test
    void onlyTheLatestHolesCanStillBeFilled() {
        for (int hole = 0; hole <= LossHistory.OPEN_GAPS; hole++) {
            receive(20L * hole + 1, 20L * hole + 19);
        }
        assertFalse(arrive(0, false));
        assertEquals(65, history.lossEvents());
        assertTrue(arrive(20, false));
        assertEquals(64, history.lossEvents());
    }

    @ParameterizedTest
    @CsvSource({"TFRC, 0, 0.25", "TFRC_3448, 0, 0.5", "TFRC, 0.01, 0.04"})
    void aLongCurrentIntervalDiscountsTheRestDownToTheThreshold(
            CongestionControl control, double threshold, double factor) {
        TfrcSettings settings =
                TfrcSettings.defaults().withHistoryDiscounting(true).withDiscountThreshold(threshold);
        history = new LossHistory(control, settings, 0, LossHistory.OPEN_GAPS, LossRules.TFRC);
        history.setFirstInterval(20);
        receive(0, 1199, 20, 40, 60, 80, 100, 120, 140, 160, 180, 200);
        assertClose((1 + 5 * factor) / (1000 + 5 * 20 * factor), history.lossEventRate());
    }

    @Test
    void smallPacketsCountEveryLossOfAShortIntervalAndLeaveOutAShortCurrentOne() {
        history = new LossHistory(
                CongestionControl.TFRC_SP, TfrcSettings.defaults(), 0, LossHistory.OPEN_GAPS, LossRules.TFRC);
        receive(0, 39, 5, 6, 9, 20);
        assertClose(2 / (15.0 / 3 + 1), history.lossEventRate());
        receive(40, 41);
        assertClose(2 / (22 + 15.0 / 3), history.lossEventRate());
    }
}
