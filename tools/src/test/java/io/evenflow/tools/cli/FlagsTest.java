package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FlagsTest {
    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    private int execute(String arguments) {
        return Main.execute(new PrintWriter(out), new PrintWriter(err), arguments.split(" "));
    }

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

    @ParameterizedTest
    @CsvSource({
        "client ::1 --fast,--fast", "client,HOST", "client ::1 -b 1X,1X", "demo -b 99999999999T,too large",
        "demo -l 31,length", "client ::1 --cc none,needs -b", "demo --io dpdk,sendmmsg", "server -p 65536,port",
        "server -A -2,CPU", "demo -i 0.01,-i", "demo -t NaN,time", "serve,serve"
    })
    void wrongUsageGetsOneLineThatNamesIt(String arguments, String cause) {
        assertEquals(2, execute(arguments));
        assertEquals("", out.toString());
        assertEquals(1, err.toString().lines().count(), err.toString());
        assertTrue(err.toString().contains(cause), err.toString());
    }

    @ParameterizedTest
    @ValueSource(strings = {"--help", "client --help", "demo --help", "server --version", "client --version"})
    void everyCommandDescribesItself(String arguments) {
        assertEquals(0, execute(arguments));
        assertTrue(out.toString().contains("evenflow "), out.toString());
    }
}
