package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The command in a JVM that says that it runs on RISC-V. */
@Tag("slow")
class OtherPlatformTest {
    private static final String[] RISC_V = {"env", "JDK_JAVA_OPTIONS=-Dos.arch=riscv64"};
    private static final String REFUSAL = "Evenflow needs Linux on x86-64 or ARM64, and this is Linux on riscv64";

    @ParameterizedTest
    @ValueSource(strings = {"demo", "server -B 127.0.0.1 -p 0", "relay udp://127.0.0.1:0 -", "doctor"})
    void aCommandThatUsesTheBindingsRefusesToStart(String arguments) throws Exception {
        try (TestProcess run = TestProcess.evenflow(arguments, RISC_V)) {
            assertEquals(1, run.status(), run.err());
            assertTrue(run.err().contains(REFUSAL), run.err());
            assertFalse(run.err().contains("\tat "), run.err());
        }
    }

    @Test
    void aClientsJsonGivesTheRefusal() throws Exception {
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"));
                TestProcess run = TestProcess.evenflow("client 127.0.0.1 -J -p " + silent.getLocalPort(), RISC_V)) {
            assertEquals(REFUSAL, run.result(1).text("/error"));
        }
    }

    @Test
    void theDoctorsJsonGivesTheRefusal() throws Exception {
        try (TestProcess run = TestProcess.evenflow("doctor -J", RISC_V)) {
            assertEquals(REFUSAL, run.result(1).text("/checks/kernel/detail"));
        }
    }

    @Test
    void simAndReportStillWork(@TempDir Path folder) throws Exception {
        Path result = folder.resolve("sim.json");
        Path page = folder.resolve("sim.html");
        try (TestProcess sim = TestProcess.evenflow("sim --rate 1M -t 2 -J", RISC_V)) {
            sim.result(0);
            Files.writeString(result, sim.out());
        }
        try (TestProcess report = TestProcess.evenflow("report " + result + " --html " + page, RISC_V)) {
            assertEquals(0, report.status(), report.err());
            assertTrue(Files.readString(page).contains("<table"));
        }
    }
}
