package io.evenflow.tools.relay;

import static io.evenflow.tools.relay.RelayFiles.assertFails;
import static io.evenflow.tools.relay.RelayFiles.assertSame;
import static io.evenflow.tools.relay.RelayFiles.assertSucceed;
import static io.evenflow.tools.relay.RelayFiles.awaitData;
import static io.evenflow.tools.relay.RelayFiles.from;
import static io.evenflow.tools.relay.RelayFiles.into;
import static io.evenflow.tools.relay.RelayFiles.intoGated;
import static io.evenflow.tools.relay.RelayFiles.shell;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Files and pipes through relays with no flags, on loopback. */
@Tag("slow")
@Execution(ExecutionMode.CONCURRENT)
class WholeRelayTest {
    /** More than every queue and window between two relays holds. */
    private static final int LARGE = 40_000_000;

    @TempDir
    Path folder;

    private static TestProcess relay(String arguments, String... wrapper) throws IOException {
        return TestProcess.quickEvenflow("relay " + arguments, wrapper);
    }

    private static String address(TestProcess listener, String end) throws Exception {
        return "tfrc://127.0.0.1:" + listener.await(end + ": listening on \\S+:(\\d+)");
    }

    private Path file(int bytes) throws IOException {
        return RelayFiles.random(folder.resolve("from" + bytes), bytes);
    }

    private Path to() {
        return folder.resolve("to");
    }

    private TestProcess receiver(String flags, String... wrapper) throws IOException {
        return relay("tfrc://127.0.0.1:0?listen -" + flags, wrapper);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 3_000_001})
    void aPipeArrivesWhole(int bytes) throws Exception {
        Path file = file(bytes);
        try (TestProcess far = receiver(" -1", into(to()));
                TestProcess near = relay("- " + address(far, "from"), shell("cat " + file + " | \"$@\""))) {
            assertSucceed(near, far);
        }
        assertSame(file, to());
    }

    @Test
    void theSenderWaitsUntilASlowReaderHasItAll() throws Exception {
        Path file = file(3_000_000);
        Path gate = folder.resolve("gate");
        try (TestProcess far = receiver(" -1 -i 0.1", intoGated(to(), gate));
                TestProcess near = relay("- " + address(far, "from"), from(file))) {
            far.await("(3000000 bytes in)");
            Thread.sleep(2000);
            assertFalse(near.err().contains("bytes in"), "the sender ended before the file was written");
            Files.createFile(gate);
            assertSucceed(near, far);
        }
        assertSame(file, to());
    }

    @ParameterizedTest
    @CsvSource({"TERM, stopped before the end of the stream", "KILL, the stream is incomplete"})
    void aReceiverFailsIfItsSenderEndsEarly(String signal, String cause) throws Exception {
        try (TestProcess far = receiver("", into(to()));
                TestProcess near = relay("-b 1M - " + address(far, "from"), from(file(LARGE)))) {
            awaitData(to());
            near.signal(signal);
            assertFails(far, cause);
            assertNotEquals(0, near.status());
        }
    }

    @Test
    void bothEndsFailIfTheReceiverIsStopped() throws Exception {
        try (TestProcess far = receiver("", into(to()));
                TestProcess near = relay("-b 1M - " + address(far, "from"), from(file(LARGE)))) {
            awaitData(to());
            far.signal("TERM");
            assertFails(far, "stopped before the end of the stream");
            assertFails(near, "standard input did not arrive whole");
        }
    }

    @Test
    void bothEndsFailIfTheDiskIsFull() throws Exception {
        try (TestProcess far = receiver(" -1", into(Path.of("/dev/full")));
                TestProcess near = relay("- " + address(far, "from"), from(file(10)))) {
            assertFails(far, "cannot write to standard output");
            assertFails(near, "cannot write to standard output");
        }
    }

    @Test
    void aSecondSenderIsRefusedEvenWhileTheFirstWaits() throws Exception {
        Path file = file(LARGE);
        Path gate = folder.resolve("gate");
        try (TestProcess far = receiver(" -1", intoGated(to(), gate));
                TestProcess first = relay("- " + address(far, "from"), from(file))) {
            far.await("(from: open)");
            try (TestProcess second = relay("- " + address(far, "from"), from(file(1000)))) {
                assertFails(second, "already has a sender");
            }
            Files.createFile(gate);
            assertSucceed(first, far);
        }
        assertSame(file, to());
    }

    @Test
    void filesThatFollowOneAnotherAreWrittenInTurn() throws Exception {
        try (TestProcess far = receiver("", into(to()))) {
            for (int bytes : new int[] {5000, 7000}) {
                try (TestProcess near = relay("- " + address(far, "from"), from(file(bytes)))) {
                    assertSucceed(near);
                }
            }
            far.signal("TERM");
            assertSucceed(far);
        }
        byte[] both = Files.readAllBytes(to());
        assertArrayEquals(Files.readAllBytes(file(5000)), Arrays.copyOf(both, 5000));
        assertArrayEquals(Files.readAllBytes(file(7000)), Arrays.copyOfRange(both, 5000, both.length));
    }

    @Test
    void aListeningOutputWaitsForItsSlowestViewerAndRefusesALateOne() throws Exception {
        Path file = file(LARGE);
        Path gate = folder.resolve("gate");
        Path slowCopy = folder.resolve("slow");
        Path start = folder.resolve("start");
        // The pipe stays empty until both viewers are in.
        String source = "{ for _ in $(seq 1200); do [ -e " + start + " ] && break; sleep 0.05; done; cat " + file
                + "; } | \"$@\"";
        try (TestProcess server = relay("- tfrc://127.0.0.1:0?listen", shell(source));
                TestProcess fast = relay("-1 " + address(server, "to") + " -", into(to()));
                TestProcess slow = relay("-1 " + address(server, "to") + " -", intoGated(slowCopy, gate))) {
            fast.await("(from: open)");
            slow.await("(from: open)");
            Files.createFile(start);
            awaitData(to());
            try (TestProcess late = relay("-1 " + address(server, "to") + " -")) {
                assertFails(late, "has begun");
            }
            assertTrue(Files.size(to()) < LARGE, "the fast viewer was not held back");
            Files.createFile(gate);
            assertSucceed(server, fast, slow);
        }
        assertSame(file, to());
        assertSame(file, slowCopy);
    }

    @Test
    void aFileStaysWholeThroughARelayInTheMiddle() throws Exception {
        Path file = file(LARGE);
        Path gate = folder.resolve("gate");
        try (TestProcess far = receiver(" -1 -i 0.1", intoGated(to(), gate));
                TestProcess middle = relay("tfrc://127.0.0.1:0?listen " + address(far, "from"))) {
            middle.await("(to: open)");
            try (TestProcess near = relay("- " + address(middle, "from"), from(file))) {
                far.await("(\\d{7} bytes in)");
                Thread.sleep(1000);
                Files.createFile(gate);
                assertSucceed(near, far);
            }
        }
        assertSame(file, to());
    }

    @Test
    void aBreakPassesThroughARelayInTheMiddle() throws Exception {
        try (TestProcess far = receiver(" -1", into(to()));
                TestProcess middle = relay("tfrc://127.0.0.1:0?listen " + address(far, "from"));
                TestProcess near = relay("-b 1M - " + address(middle, "from"), from(file(LARGE)))) {
            awaitData(to());
            near.signal("TERM");
            assertFails(far, "stopped before the end of the stream");
        }
    }

    /** At 1 Mbit/s the file takes 2.1 s, which is longer than a live datagram may wait. */
    @Test
    void aPacedDatagramOutputHoldsAFileBack() throws Exception {
        try (DatagramSocket player = new DatagramSocket(0, InetAddress.getLoopbackAddress());
                TestProcess far =
                        relay("-1 -J -b 1M tfrc://127.0.0.1:0?listen udp://127.0.0.1:" + player.getLocalPort());
                TestProcess near = relay("- " + address(far, "from"), from(file(200 * 1316)))) {
            assertEquals(200, far.result(0).number("/datagrams_out"));
            assertSucceed(near);
        }
    }

    @Test
    void standardOutputKeepsALiveStreamForAReaderThatStartsLate() throws Exception {
        Path file = file(1000 * 1316);
        Path gate = folder.resolve("gate");
        int port = Ports.free();
        try (TestProcess far =
                relay("-1 -i 0.1 srt://127.0.0.1:" + port + "?mode=listener&latency=2000 -", intoGated(to(), gate))) {
            far.await("(listening)");
            try (TestProcess near = relay("-b 10M - srt://127.0.0.1:" + port, from(file))) {
                far.await("(1000 datagrams in)");
                Thread.sleep(1000);
                Files.createFile(gate);
                assertSucceed(near, far);
            }
        }
        assertSame(file, to());
    }
}
