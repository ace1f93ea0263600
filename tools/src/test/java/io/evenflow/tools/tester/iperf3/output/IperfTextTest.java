package io.evenflow.tools.tester.iperf3.output;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.result.text.RateUnit;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The expected text is what C's printf and strftime give for iperf3's formats. */
class IperfTextTest {
    @ParameterizedTest
    @CsvSource({
        "0,0",
        "1,1",
        "0.99,0.99",
        "0.016,0.016",
        "12.5,12",
        "99.4,99",
        "99.6,1e+02",
        "100,1e+02",
        "0.0001,0.0001",
        "0.000052,5.2e-05"
    })
    void aPercentageHasTwoDigits(double percent, String expected) {
        assertEquals(expected, IperfNumbers.percent(percent));
    }

    @ParameterizedTest
    @CsvSource({
        "0,a,0.00 bits/sec",
        "1048576,a,1.05 Mbits/sec",
        "786432,a,' 786 Kbits/sec'",
        "1e10,m,10000 Mbits/sec",
        "1e8,M,11.9 MBytes/sec",
        "1e6,g,0.00 Gbits/sec"
    })
    void aRateHasThreeDigitsInAFieldOfFour(double bitsPerSecond, char unit, String expected) {
        assertEquals(expected, IperfNumbers.rate(bitsPerSecond, new RateUnit(unit)));
    }

    @Test
    void aTimestampFollowsStrftime() {
        ZonedDateTime time = ZonedDateTime.of(2024, 3, 3, 7, 5, 9, 0, ZoneOffset.UTC);
        assertEquals("Sun Mar  3 07:05:09 2024 ", new TimeFormat(TimeFormat.DEFAULT).format(time));
        assertEquals(
                "[2024-03-03 07:05:09 +0000] 1709449509 063 AM 7 0 100%",
                new TimeFormat("[%F %T %z] %s %j %p %u %w 100%%").format(time));
    }
}
