package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Pipes a file through the relay to srt-live-transmit, on loopback. */
@Tag("slow")
class SrtFileTest {
    @TempDir
    Path folder;

    /** A pipe holds 50 packets. The rest waits in libsrt, whose buffer is too small for it in the last case. */
    @ParameterizedTest
    @CsvSource({"0, 0, ''", "2000000, 0, &tlpktdrop=0", "150000, 5, ''", "1000000, 5, &fc=100"})
    void arrivesWholeThoughItsReaderStartsLate(int length, int lateSeconds, String options) throws Exception {
        SrtProgram.LIBSRT.assumeInstalled();
        byte[] bytes = new byte[length];
        new SplittableRandom(1).nextBytes(bytes);
        Path file = Files.write(folder.resolve("file"), bytes);
        Path copy = folder.resolve("copy");
        String address = "srt://127.0.0.1:" + Ports.free();
        String reader = "sleep %d; cat >%s".formatted(lateSeconds, copy);
        String receive = "%s -q -a:no '%s?mode=listener%s' file://con | (%s)"
                .formatted(SrtProgram.LIBSRT.file, address, options, reader);
        try (TestProcess receiver = new TestProcess(List.of("bash", "-c", receive));
                TestProcess sender = TestProcess.quickEvenflow(
                        "relay - " + address, "bash", "-c", "exec \"$@\" < <(cat " + file + ")", "bash")) {
            assertEquals(0, sender.status(), sender.err());
            assertEquals(0, receiver.status(), receiver.err());
            assertEquals(-1, Files.mismatch(file, copy));
        }
    }
}
