package io.evenflow.tools.cli.iperf;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PidFileTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(
            strings = {"results\n", "0", "-5", "007", "4194305", "12 34", "77\n                                notes"})
    void aFileThatHoldsAnythingElseIsRefusedAndStays(String content) throws IOException {
        Path file = Files.writeString(folder.resolve("file"), content);
        InProcessRun run = InProcessRun.evenflow("-c", "127.0.0.1", "-u", "-p", "" + Ports.free(), "-I", "" + file);
        assertEquals(1, run.status());
        assertEquals(
                "iperf3: error - unable to write PID file " + file
                        + ": it exists, and holds something other than a process ID\n",
                run.err());
        assertEquals(content, Files.readString(file));
    }

    /** No process has the ID 4194304, which is one beyond Linux's highest. */
    @ParameterizedTest
    @ValueSource(strings = {"", "4194304\n"})
    void anEmptyOrStaleFileIsTakenOverAndALinkToItStays(String content) throws IOException {
        Path file = Files.writeString(folder.resolve("file"), content);
        Path link = Files.createSymbolicLink(folder.resolve("link"), file);
        try (PidFile _ = PidFile.write(link)) {
            assertEquals("" + ProcessHandle.current().pid(), Files.readString(file));
        }
        assertFalse(Files.exists(file));
        assertTrue(Files.isSymbolicLink(link));
    }

    @Test
    void aRunningProcessAndAFifoAreRefused() throws Exception {
        long parent = ProcessHandle.current().parent().orElseThrow().pid();
        Path running = Files.writeString(folder.resolve("running"), "" + parent);
        Path fifo = folder.resolve("fifo");
        assertTrue(TestProcess.succeeds("mkfifo", fifo.toString()));
        assertTrue(refusal(running).endsWith("process " + parent + " is still running"));
        assertTrue(refusal(fifo).endsWith("it is not a regular file"));
    }

    private static String refusal(Path file) {
        return assertThrows(UncheckedIOException.class, () -> PidFile.write(file))
                .getMessage();
    }
}
