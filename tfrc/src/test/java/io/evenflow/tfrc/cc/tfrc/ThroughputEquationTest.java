package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ThroughputEquationTest {
    private static final TcpModel MODEL = new TcpModel(CongestionControl.TFRC, TfrcSettings.defaults());

    /** Kilobytes a second at 100 ms, for segments of 14, 536 and 1460 bytes with 40 bytes of header. */
    @ParameterizedTest
    @CsvSource({
        "0.00001, 209.25, 2232.00, 5812.49",
        "0.00003, 120.79, 1288.41, 3355.24",
        "0.0001, 66.12, 705.25, 1836.58",
        "0.0003, 38.10, 406.44, 1058.45",
        "0.001, 20.74, 221.23, 576.12",
        "0.003, 11.76, 125.49, 326.79",
        "0.01, 6.07, 64.75, 168.61",
        "0.03, 2.99, 31.90, 83.07",
        "0.1, 0.96, 10.21, 26.58",
        "0.2, 0.29, 3.09, 8.06",
        "0.3, 0.11, 1.12, 2.93",
        "0.4, 0.05, 0.48, 1.26",
        "0.5, 0.02, 0.24, 0.63"
    })
    void meetsTable1OfRfc4828(double p, double small, double medium, double large) {
        assertPrinted(small, 54, p);
        assertPrinted(medium, 576, p);
        assertPrinted(large, 1500, p);
    }

    private static void assertPrinted(double kilobytes, int bytes, double p) {
        double actual = ThroughputEquation.bytesPerSecond(bytes, 100 * MS, p) / 1000;
        assertEquals(kilobytes, actual, Math.max(0.002 * kilobytes, 0.01));
    }

    @Test
    void tableAndInverseAreWithinAHundredthOfAPercentEverywhere() {
        for (double p = 0x1p-64; p <= 1; p *= 1.0003) {
            double exact = 1 / Rfc.packetsPerRtt(p);
            assertClose(exact, ThroughputEquation.f(p));
            assertClose(1 / p, MODEL.intervalFor(1 / exact, 1000, MS));
        }
    }

    @Test
    void argumentsOutOfRangeTakeTheNearerEnd() {
        assertClose(1 / Rfc.packetsPerRtt(1), ThroughputEquation.f(7));
        assertClose(1 / Rfc.packetsPerRtt(0x1p-64), ThroughputEquation.f(0));
        assertEquals(1, MODEL.intervalFor(1e-9, 1000, MS));
        assertClose(0x1p64, MODEL.intervalFor(Double.POSITIVE_INFINITY, 1000, MS));
    }
}
