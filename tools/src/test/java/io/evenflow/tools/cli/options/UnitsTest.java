package io.evenflow.tools.cli.options;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UnitsTest {

    @ParameterizedTest
    @CsvSource({
        "2148M,2148000000", "4295M,4295000000", "35G,35000000000", "100G,100000000000",
        "2.5g,2500000000", "100Mbit/s,100000000", "0,0", "0.1,1"
    })
    void ratesAreDecimal(String text, long expected) {
        assertEquals(expected, new Units.Rate().convert(text));
    }

    @ParameterizedTest
    @CsvSource({"1400,1400", "8K,8192", "1.5KiB,1536", "2m,2097152"})
    void sizesAreBinary(String text, int expected) {
        assertEquals(expected, new Units.Size().convert(text));
    }

    /** RFC 2474 §4.2.2, RFC 2597 §6 and RFC 3246 §2.7. */
    @ParameterizedTest
    @CsvSource({"CS1,8", "cs7,56", "AF11,10", "af43,38", "EF,46", "63,63", "0x2e,46"})
    void codePointsHaveTheirStandardNames(String text, int expected) {
        assertEquals(expected, new Units.Dscp().convert(text));
    }
}
