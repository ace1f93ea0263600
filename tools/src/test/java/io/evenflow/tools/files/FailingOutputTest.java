package io.evenflow.tools.files;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.ReportPages;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each command does when a file is in the way or a write fails. A limit on a file's size is the full disk. */
class FailingOutputTest {
    private static final String EARLIER = "the earlier result";

    @TempDir
    Path folder;

    private Path file;

    @BeforeEach
    void writeAnEarlierResult() throws IOException {
        file = Files.writeString(folder.resolve("earlier"), EARLIER);
    }

    private String expand(String arguments) throws IOException {
        return arguments
                .replace("FILE", file.toString())
                .replace("FOLDER", folder.toString())
                .replace("FREE", "" + Ports.free())
                .replace("SAVED", "src/test/resources/results-v1/test.json");
    }

    /** Starts the command as {@code "$@"} in a script. */
    private TestProcess inShell(String script, String arguments) throws IOException {
        return TestProcess.quickEvenflow(expand(arguments), "bash", "-o", "pipefail", "-c", expand(script), "bash");
    }

    private void assertOnlyTheEarlierFile() throws IOException {
        assertEquals(EARLIER, Files.readString(file));
        assertEquals(Set.of("earlier"), Set.of(folder.toFile().list()));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "client 127.0.0.1 -b 1M -p FREE --html FILE",
                "client 127.0.0.1 -b 1M -p FREE --hlog FILE",
                "-c 127.0.0.1 -u -p FREE --html FILE",
                "-c 127.0.0.1 -u -p FREE --hlog FILE",
                "demo --hlog FILE --html FOLDER/absent/page"
            })
    @Tag("slow")
    void aTestThatNeverBeginsLeavesTheEarlierFile(String arguments) throws IOException {
        assertEquals(1, InProcessRun.evenflow(expand(arguments).split(" ")).status());
        assertOnlyTheEarlierFile();
    }

    @ParameterizedTest
    @ValueSource(strings = {"demo -b 1M -t 0.1", "sim -t 1", "report SAVED"})
    @Tag("slow")
    void aPageThatDoesNotFitLeavesTheEarlierFile(String command) throws Exception {
        try (TestProcess run = inShell("prlimit --fsize=20000 \"$@\"", command + " --html FILE")) {
            assertEquals(1, run.status());
            assertTrue(run.err().contains("cannot write " + file + ": "), run.err());
        }
        assertOnlyTheEarlierFile();
    }

    @Test
    @Tag("slow")
    void aHistogramLogThatDoesNotFitStaysBesideTheEarlierFile() throws Exception {
        try (TestProcess run =
                inShell("prlimit --fsize=500 \"$@\" 2>&1 | cat", "demo -b 1M -t 0.5 -i 0.1 --hlog FILE")) {
            assertEquals(1, run.status());
            assertTrue(run.out().contains("Received"), run.out());
            assertEquals(500, Files.size(Path.of(run.await("what was written is in (.*)"))));
        }
        assertEquals(EARLIER, Files.readString(file));
    }

    @ParameterizedTest
    @CsvSource({"/dev/stdout, >>FILE", "FILE, >>FILE", "/dev/fd/7, 7>>FILE"})
    @Tag("slow")
    void anOpenDescriptorKeepsWhatItHeld(String page, String redirection) throws Exception {
        try (TestProcess run = inShell("\"$@\" " + redirection, "report SAVED --html " + page)) {
            assertEquals(0, run.status(), run.err());
        }
        Path usual = ReportPages.of(folder, ReportPages.fixture("test.json"));
        assertEquals(EARLIER + Files.readString(usual), Files.readString(file));
    }

    @Test
    @Tag("slow")
    void aFileThatIsAMountPointIsStillWritten() throws Exception {
        assumeTrue(TestProcess.succeeds("unshare", "--mount", "true"), "needs a private mount namespace");
        String mounted = "unshare --mount sh -c 'mount --bind FILE FILE && exec \"$@\"' sh \"$@\"";
        try (TestProcess run = inShell(mounted, "report SAVED --html FILE")) {
            assertEquals(0, run.status(), run.err());
        }
        assertTrue(Files.readString(file).contains("</html>"));
        assertEquals(Set.of("earlier"), Set.of(folder.toFile().list()));
    }

    @ParameterizedTest
    @CsvSource({
        "sim --trace FILE --html FOLDER/link, 2",
        "demo --key-file FILE --hlog FOLDER/link, 2",
        "server --key-file FILE --logfile FOLDER/link, 2",
        "demo --html FOLDER/new --hlog FOLDER/./new, 2",
        "-s -I FILE --logfile FOLDER/link, 1"
    })
    void twoFlagsThatNameOneFileAreRefused(String arguments, int status) throws IOException {
        Files.createSymbolicLink(folder.resolve("link"), file);
        InProcessRun run = InProcessRun.evenflow(expand(arguments).split(" "));
        assertEquals(status, run.status());
        assertTrue(run.err().contains("name the same file"), run.err());
        assertEquals(EARLIER, Files.readString(file));
    }

    @ParameterizedTest
    @ValueSource(strings = {"prlimit --fsize=3000 \"$@\" | cat", "_JAVA_OPTIONS=-Djava.io.tmpdir=/proc \"$@\""})
    @Tag("slow")
    void aFullOrReadOnlyTemporaryFolderLosesNoInterval(String script) throws Exception {
        String flags = "demo -J -b 100K -P 16 -t 1 -i 0.1 --html /dev/stderr";
        try (TestProcess run = inShell("set -o pipefail; exec 3>&1; { " + script + "; } 2>&1 >&3 | cat >&2", flags)) {
            ParsedJson result = run.result(0);
            assertTrue(run.out().length() > 32 * 1024, "too short to need a temporary file");
            assertEquals(0, result.number("/intervals/0/sum/start"));
            for (int i = 1; result.values().containsKey("/intervals/" + i + "/sum/start"); i++) {
                assertEquals(
                        result.number("/intervals/" + (i - 1) + "/sum/end"),
                        result.number("/intervals/" + i + "/sum/start"));
            }
            run.await("(</html>)");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "server -B 127.0.0.1 -p 0 --logfile /dev/full, '', /dev/full",
        "server -B 127.0.0.1 -p 0, >/dev/full, standard output",
        "-s -B 127.0.0.1 -p FREE --logfile /dev/full, '', /dev/full"
    })
    @Tag("slow")
    void aServerSaysAtOnceThatItsOutputFails(String arguments, String redirection, String name) throws Exception {
        try (TestProcess server = inShell("LC_ALL=C exec \"$@\" " + redirection, arguments)) {
            server.await("(evenflow: cannot write to " + name + ": No space left on device)");
            server.signal("TERM");
            assertEquals(1, server.status());
            assertEquals(
                    1,
                    server.err()
                            .lines()
                            .filter(line -> line.contains("cannot write"))
                            .count());
        }
    }

    @ParameterizedTest
    @CsvSource({"sim -t 1, >/dev/full", "demo -b 1M -t 0.1 --logfile /dev/full, ''"})
    @Tag("slow")
    void aResultThatWasNotWrittenIsAFailure(String arguments, String redirection) throws Exception {
        try (TestProcess run = inShell("\"$@\" " + redirection, arguments)) {
            assertEquals(1, run.status());
            assertTrue(run.err().contains("cannot write to "), run.err());
        }
    }

    @Test
    @Tag("slow")
    void aDaemonDoesNotStartWithALogThatItCannotWrite() throws Exception {
        try (TestProcess run =
                inShell("\"$@\"", "-s -D -1 --idle-timeout 1 -B 127.0.0.1 -p FREE --logfile /dev/full")) {
            assertEquals(1, run.status());
            assertTrue(run.err().contains("unable to become a daemon"), run.err());
        }
    }

    @Test
    void aLogThatGetsRoomAgainSaysWhereOutputIsMissing() throws Exception {
        Path fifo = folder.resolve("fifo");
        assertTrue(TestProcess.succeeds("mkfifo", fifo.toString()));
        List<String> notices = new ArrayList<>();
        PrintWriter log;
        // A FIFO takes writes only while it has a reader.
        try (RandomAccessFile _ = new RandomAccessFile(fifo.toFile(), "rw")) {
            log = WatchedOutput.log(fifo, notices::add, false);
        }
        for (int i = 0; i < 3; i++) {
            log.println("lost");
            log.flush();
        }
        try (RandomAccessFile reader = new RandomAccessFile(fifo.toFile(), "rw")) {
            log.println("kept");
            assertTrue(log.checkError());
            assertEquals("", reader.readLine());
            assertTrue(reader.readLine().startsWith("evenflow: output is missing here: "));
            assertEquals("kept", reader.readLine());
        }
        assertEquals(1, notices.size());
    }
}
