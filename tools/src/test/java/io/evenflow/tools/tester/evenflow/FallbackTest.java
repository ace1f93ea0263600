package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import io.evenflow.tools.testing.Wrappers;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class FallbackTest {
    @Test
    void anOldLiburingIsNamed(@TempDir Path folder) throws Exception {
        assertFallsBack("liburing is older than 2.3", Wrappers.withOldLiburing(folder));
    }

    @Test
    void aRefusedRingIsNamed(@TempDir Path folder) throws Exception {
        assertFallsBack("io_uring", Wrappers.withoutIoUring(folder));
    }

    @Test
    void aMissingLibraryIsNamed() throws Exception {
        assertFallsBack("liburing", Wrappers.withoutLiburing());
    }

    private static void assertFallsBack(String cause, String... wrapper) throws Exception {
        try (TestProcess auto = TestProcess.evenflow("demo -J -b 10M -t 0.3", wrapper);
                TestProcess insisting = TestProcess.evenflow("demo -J --io io_uring", wrapper)) {
            assertEquals("sendmmsg", auto.result(0).text("/start/io"));
            assertEquals(1, auto.err().lines().count(), auto.err());
            assertTrue(auto.err().contains(cause), auto.err());
            assertTrue(insisting.result(1).text("/error").contains(cause), insisting.err());
        }
    }
}
