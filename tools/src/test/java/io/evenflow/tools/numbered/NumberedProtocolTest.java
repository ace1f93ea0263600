package io.evenflow.tools.numbered;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One package and one registry entry are all that a protocol needs to run in the relay and the simulator. */
@Tag("slow")
class NumberedProtocolTest {
    private static TestProcess start(String arguments, String... wrapper) throws IOException {
        return TestProcess.java(NumberedMain.class, arguments, wrapper);
    }

    @Test
    void carriesEveryByteThroughTwoRelays(@TempDir Path folder) throws Exception {
        byte[] content = new byte[200 * 1316 + 7];
        new SplittableRandom(1).nextBytes(content);
        Path from = Files.write(folder.resolve("from"), content);
        Path to = folder.resolve("to");
        try (TestProcess far = start(
                        "relay -i 0.1 --max-delay 20 numbered://127.0.0.1:0 -",
                        "sh",
                        "-c",
                        "exec \"$@\" >" + to,
                        "sh");
                TestProcess near = start(
                        "relay -J -b 2M - numbered://127.0.0.1:" + far.await("from: open, \\S+:(\\d+),"),
                        "sh",
                        "-c",
                        "exec \"$@\" <" + from,
                        "sh")) {
            assertEquals(201, near.result(0).number("/datagrams_out"));
            far.await("(201 datagrams in)");
            far.signal("TERM");
            assertEquals(0, far.status(), far.err());
        }
        assertArrayEquals(content, Files.readAllBytes(to));
    }

    @Test
    void deliversItsRateLessTheLossInTheSimulator() throws Exception {
        try (TestProcess sim = start("sim --wire numbered -b 5M -l 1000 --loss 10% -t 40 -O 1 -i 0 -J")) {
            ParsedJson result = sim.result(0);
            // 625 packets a second. The number delivered is binomial, with a standard deviation of 0.2%.
            assertEquals(25_000, result.number("/flows/0/packets_sent"), 2);
            assertEquals(22_500, result.number("/flows/0/packets_delivered"), 225);
            assertEquals(4.5e6, result.number("/flows/0/bits_per_second"), 45e3);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "relay --help, numbered://",
        "sim --help, numbered",
        "completion, numbered",
        "sim --wire other, numbered"
    })
    void isOfferedInHelpCompletionAndErrors(String arguments, String expected) throws Exception {
        try (TestProcess run = start(arguments)) {
            run.await("(" + expected + ")");
        }
    }
}
