package io.evenflow.tfrc.core.send;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.TfrcSettings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DataLimitedLogTest {
    private static final long US = 1_000;
    private static final long MS = 1000 * US;

    private final DataLimitedLog log = new DataLimitedLog(TfrcSettings.defaults());

    @Test
    void aSenderNeverHeldBackIsDataLimited() {
        assertTrue(log.wasDataLimited(0, MS, MS));
    }

    @ParameterizedTest
    @CsvSource({"99, true", "100, false", "109, false", "110, true"})
    void coversTheRoundTripUpToAndIncludingTheEchoedTime(long echoedMs, boolean limited) {
        log.onNotLimited(100 * MS, 10 * MS);
        assertEquals(limited, log.wasDataLimited(echoedMs * MS, 0, 10 * MS));
    }

    @Test
    void coversTheWholeSpanOfAReportOnAShortPath() {
        log.onNotLimited(100 * MS, 20 * US);
        assertFalse(log.wasDataLimited(104 * MS, 5 * MS, 20 * US));
    }

    @Test
    void closeMarksFormOneRunHoweverMany() {
        for (long timeNs = 0; timeNs < 100 * MS; timeNs += 500 * US) {
            log.onNotLimited(timeNs, 20 * US);
        }
        assertFalse(log.wasDataLimited(2 * MS, MS, 20 * US));
    }

    @Test
    void remembersEightRunsAndTheLullsBetweenThem() {
        for (int run = 0; run < 20; run++) {
            log.onNotLimited(run * 10 * MS, MS);
        }
        for (int run = 12; run < 20; run++) {
            assertFalse(log.wasDataLimited(run * 10 * MS, MS, MS));
            assertTrue(log.wasDataLimited((run * 10 + 5) * MS, MS, MS));
        }
    }
}
