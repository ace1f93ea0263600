package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FallbackTest {
    @Test
    void aRefusedRingIsNamed(@TempDir Path folder) throws Exception {
        String deny = folder.resolve("deny").toString();
        assumeTrue(Run.succeeds("gcc", "-o", deny, "src/test/c/deny_io_uring.c"), "needs gcc");
        assertFallsBack("io_uring", deny);
    }

    @Test
    void aMissingLibraryIsNamed() throws Exception {
        assertFallsBack("liburing", withoutLiburing());
    }

    /** Returns a wrapper under which a command finds no liburing, or skips the test. */
    static String[] withoutLiburing() throws InterruptedException {
        assumeTrue(Run.succeeds("unshare", "--mount", "true"), "needs a private mount namespace");
        String hide = "for f in $(/sbin/ldconfig -p | sed -n 's/.*liburing.*=> //p');"
                + " do mount --bind /dev/null $f; done; exec \"$@\"";
        return new String[] {"unshare", "--mount", "sh", "-c", hide, "sh"};
    }

    private static void assertFallsBack(String cause, String... wrapper) throws Exception {
        try (Run auto = Run.evenflow("demo -J -b 10M -t 0.3", wrapper);
                Run insisting = Run.evenflow("demo -J --io io_uring", wrapper)) {
            assertEquals("sendmmsg", auto.result(0).text("/start/io"));
            assertEquals(1, auto.err().lines().count(), auto.err());
            assertTrue(auto.err().contains(cause), auto.err());
            assertTrue(insisting.result(1).text("/error").contains(cause), insisting.err());
        }
    }
}
