package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.linux.process.Affinity;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class LoopbackTest {
    @ParameterizedTest
    @CsvSource({"127.0.0.1,auto", "::1,auto", "127.0.0.1,sendmmsg", "::1,sendmmsg"})
    void bothEndsAccountForEveryPacket(String host, String io) throws Exception {
        try (TestProcess server = TestProcess.evenflow("server -1 -J -p 0 -B " + host + " --io " + io);
                TestProcess client = TestProcess.evenflow(
                        "client " + host + " -J -b 100M -t 1 -O 0.5 -i 0.5 --io " + io + " -p " + server.port())) {
            ParsedJson result = client.result(0);
            double received = result.number("/end/sum_received/packets");
            assertTrue(received > 0);
            assertEquals(received, server.result(0).number("/end/sum_received/packets"));
            assertEquals(result.number("/end/sum_sent/packets"), received + result.number("/end/sum/lost_packets"));
            assertEquals(received * 1400, result.number("/end/sum_received/bytes"));
            assertEquals("true", result.text("/intervals/0/sum/omitted"));
            assertTrue(result.number("/end/sum_sent/bits_per_second") < 105e6);
            boolean fellBack = client.err().contains("sendmmsg");
            assertEquals(io.equals("auto") && !fellBack ? "io_uring" : "sendmmsg", result.text("/start/io"));
        }
    }

    @ParameterizedTest
    @CsvSource({"client no..host,unknown host", "demo -A 100000,100000"})
    void aFailureGetsOneLineAndOneDocument(String arguments, String cause) throws Exception {
        assertFails(arguments, cause);
    }

    @Test
    void aBusyPortAndAnAbsentServerAreNamed() throws Exception {
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.getByName("127.0.0.1"))) {
            String port = String.valueOf(silent.getLocalPort());
            assertFails("server -B 127.0.0.1 -p " + port, port);
            assertFails("client 127.0.0.1 -p " + port, port);
        }
    }

    private static void assertFails(String arguments, String cause) throws Exception {
        try (TestProcess run = TestProcess.evenflow(arguments + " -J --io sendmmsg")) {
            String error = run.result(1).text("/error");
            assertTrue(error.contains(cause), error);
            assertEquals("evenflow: " + error + "\n", run.err());
        }
    }

    @Test
    void aStoppedSenderDoesNotFloodAndShowsTheStall() throws Exception {
        try (TestProcess server = TestProcess.evenflow("server -1 --json-stream -i 0.25 -B 127.0.0.1 -p 0");
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 -J --cc none -b 100M -t 200 -i 0.25 -p " + server.port())) {
            server.awaitData(1);
            client.signal("STOP");
            Thread.sleep(2000);
            client.signal("CONT");
            server.awaitData(6);
            client.signal("TERM");
            ParsedJson result = client.result(1);
            assertTrue(result.number("/end/counters/skipped_seconds") > 1.5);
            double runningSeconds = result.number("/end/sum_sent/seconds") - 1.5;
            assertTrue(result.number("/end/sum_sent/bytes") < runningSeconds * 100e6 / 8);
        }
    }

    @Test
    void aSignalStillGivesOneResultAndMemoryStaysSmall() throws Exception {
        try (TestProcess server = TestProcess.evenflow("server -1 -B 127.0.0.1 -p 0");
                TestProcess client = TestProcess.evenflow("client 127.0.0.1 -J -b 10G -t 30 -p " + server.port())) {
            server.await("(1\\.\\d\\d-\\d)");
            assertTrue(client.peakResidentKib() < 256_000_000 / 1024);
            assertTrue(server.peakResidentKib() < 256_000_000 / 1024);
            client.signal("TERM");
            ParsedJson result = client.result(1);
            assertEquals("interrupted", result.text("/error"));
            assertTrue(result.number("/end/sum_received/packets") > 0);
            assertEquals(1, server.status());
        }
    }

    @Test
    void aListOfCpusCarriesEveryStreamAndIsInTheResult() throws Exception {
        int[] allowed = Affinity.allowedCpus();
        assumeTrue(allowed.length > 1, "needs two CPUs");
        String cpus = " -A " + allowed[0] + "," + allowed[1];
        try (TestProcess server = TestProcess.evenflow("server -1 -J -B 127.0.0.1 -p 0" + cpus);
                TestProcess client =
                        TestProcess.evenflow("client 127.0.0.1 -J -P 4 -b 5M -k 800 -p " + server.port() + cpus)) {
            for (ParsedJson result : List.of(client.result(0), server.result(0))) {
                assertEquals(800, result.number("/end/sum_received/packets"));
                assertEquals(allowed[0], result.number("/start/cpu"));
                assertEquals(allowed[1], result.number("/start/cpus/1"));
                // Each stream's first packet follows no other.
                assertEquals(796, result.number("/end/gap_error_us/count"));
                assertTrue(result.number("/end/deepest_burst_packets") >= 1);
            }
        }
    }
}
