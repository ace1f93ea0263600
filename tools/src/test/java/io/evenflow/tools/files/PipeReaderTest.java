package io.evenflow.tools.files;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What each command does when the reader of its output has stopped, or has gone. */
@Tag("slow")
class PipeReaderTest {
    /** Makes FIFO a pipe that is open and full. */
    private static final String FILL = "exec 7<>FIFO; dd if=/dev/zero of=FIFO bs=1 oflag=nonblock 2>/dev/null; ";

    /** What a shell shows for a program that signal 13, SIGPIPE, has ended. */
    private static final int BROKEN_PIPE = 128 + 13;

    /** After this long the command halts, whatever holds it. */
    private static final Duration HALT = Duration.ofSeconds(15);

    @TempDir
    Path folder;

    private int port;

    private String expand(String text) throws IOException {
        port = port == 0 ? Ports.free() : port;
        return text.replace("FIFO", folder.resolve("fifo").toString()).replace("PORT", "" + port);
    }

    /** Starts the command as {@code "$@"} in a script. */
    private TestProcess inShell(String script, String arguments) throws IOException {
        return TestProcess.quickEvenflow(expand(arguments), "bash", "-o", "pipefail", "-c", expand(script), "bash");
    }

    private TestProcess listening(String script, String arguments) throws IOException, InterruptedException {
        TestProcess server = inShell(script, arguments + " -B 127.0.0.1 -p PORT");
        Ports.awaitBound(server.pid(), port);
        return server;
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            -s                    | >FIFO      | -c 127.0.0.1 -u -k 3         | standard output
            -s -J                 | >FIFO 2>&1 | -c 127.0.0.1 -u -k 3         |
            server                | >FIFO      | client 127.0.0.1 -k 3 -b 1M  | standard output
            server --logfile FIFO | 7<&-       | client 127.0.0.1 -k 3 -b 1M  | FIFO
            reflect               | >FIFO      | ping 127.0.0.1 -k 20         | standard output
            """)
    void aServerWhoseOutputIsNotReadServesOnAndStops(String server, String redirection, String client, String name)
            throws Exception {
        try (TestProcess end = listening("mkfifo FIFO; " + FILL + "exec \"$@\" " + redirection, server)) {
            InProcessRun run = InProcessRun.evenflow(expand(client + " -p PORT").split(" "));
            assertEquals(0, run.status(), run.err());

            long signalNs = System.nanoTime();
            end.signal("TERM");
            assertEquals(1, end.status());
            assertTrue(System.nanoTime() - signalNs < HALT.toNanos());
            if (name != null) {
                end.await("(dropped [1-9]\\d* lines of " + expand(name) + ", which was not being read)");
            }
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            server               | client 127.0.0.1 -t 0 -b 100K -i 0.1            | head -2
            server               | client 127.0.0.1 -t 0 -b 100K -J                | true
            server --allow-no-cc | search 127.0.0.1 -t 3600 -b 1M                  | true
            -s                   | -c 127.0.0.1 -u -t 0 -b 100K -i 0.1 --json-stream | head -2
            reflect              | ping 127.0.0.1 -t 0 -i 0.1                      | head -2
            """)
    void aTestWhoseReaderHasGoneStopsWithoutAWord(String server, String client, String reader) throws Exception {
        try (TestProcess _ = listening("exec \"$@\"", server);
                TestProcess run = inShell("\"$@\" | " + reader, client + " -p PORT")) {
            assertEquals(BROKEN_PIPE, run.status(), run.err());
            assertTrue(!run.err().contains("interrupt") && !run.err().contains("cannot write"), run.err());
        }
    }

    @Test
    void aRelayWhoseMessagesAreNotReadRelaysOnAndStops() throws Exception {
        InetAddress local = InetAddress.ofLiteral("127.0.0.1");
        try (DatagramSocket socket = new DatagramSocket(0, local);
                TestProcess relay = inShell(
                        "mkfifo FIFO; " + FILL + "exec \"$@\" 2>FIFO",
                        "relay -J udp://127.0.0.1:PORT udp://127.0.0.1:" + socket.getLocalPort())) {
            Ports.awaitBound(relay.pid(), port);
            socket.setSoTimeout(30_000);
            socket.send(new DatagramPacket(new byte[5], 5, local, port));
            socket.receive(new DatagramPacket(new byte[5], 5));
            relay.signal("TERM");
            relay.status();
            assertEquals(5, ParsedJson.parse(relay.out()).number("/bytes_in"));
        }
    }

    @Test
    void aTestThatItsReaderStopsStillWritesItsPage() throws Exception {
        Path page = folder.resolve("page.html");
        try (TestProcess run = inShell("\"$@\" | head -3", "demo -t 0 -b 100K -i 0.1 --html " + page)) {
            assertEquals(BROKEN_PIPE, run.status(), run.err());
        }
        assertTrue(Files.readString(page).contains("</html>"));
    }

    @Test
    void aServerWhoseReaderHasGoneSaysSoAndServesOn() throws Exception {
        try (TestProcess server = listening("exec \"$@\" > >(true)", "-s")) {
            server.await("(cannot write to standard output)");
            InProcessRun run =
                    InProcessRun.evenflow(expand("-c 127.0.0.1 -u -k 3 -p PORT").split(" "));
            assertEquals(0, run.status(), run.err());
        }
    }
}
