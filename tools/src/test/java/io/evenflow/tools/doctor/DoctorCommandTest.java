package io.evenflow.tools.doctor;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import io.evenflow.tools.testing.Wrappers;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class DoctorCommandTest {
    private static ParsedJson doctor(String... wrapper) throws Exception {
        try (TestProcess run = TestProcess.evenflow("doctor -J", wrapper)) {
            return run.result(0);
        }
    }

    @Test
    void itAgreesWithWhatATestUses() throws Exception {
        ParsedJson found = doctor();
        try (TestProcess demo = TestProcess.evenflow("demo -J -b 10M -t 0.2")) {
            ParsedJson used = demo.result(0);
            assertEquals(
                    used.text("/start/io").equals("io_uring"),
                    found.text("/checks/uring_multishot/status").equals("ok"));
            assertEquals(
                    used.text("/start/gso").equals("true"),
                    found.text("/checks/gso/status").equals("ok"));
            assertEquals(
                    used.number("/start/sndbuf_actual") >= 16 << 20,
                    found.text("/checks/send_buffer/status").equals("ok"));
        }
    }

    @Test
    void aLowLimitAndARefusedRingAreNamed(@TempDir Path folder) throws Exception {
        ParsedJson found = doctor("prlimit", "--nofile=500", Wrappers.withoutIoUring(folder));
        assertEquals("500, below 1024", found.text("/checks/open_files/detail"));
        assertTrue(found.text("/checks/open_files/fix").contains("--nofile="));
        assertEquals("warn", found.text("/checks/io_uring/status"));
        assertEquals("needs io_uring", found.text("/checks/uring_send/detail"));
    }

    @Test
    void anOldLiburingIsNamed(@TempDir Path folder) throws Exception {
        ParsedJson found = doctor(Wrappers.withOldLiburing(folder));
        assertEquals("warn", found.text("/checks/liburing/status"));
        assertTrue(found.text("/checks/liburing/detail").matches(".*older than 2.3.*" + folder + ".*"));
        assertTrue(found.text("/checks/io_uring/detail").contains("will use sendmmsg"));
    }

    @Test
    void itWorksWithoutLiburing() throws Exception {
        ParsedJson found = doctor(Wrappers.withoutLiburing());
        assertTrue(found.text("/checks/liburing/detail").contains("not installed"));
        assertTrue(found.text("/checks/clock/detail").contains("a read"));
    }
}
