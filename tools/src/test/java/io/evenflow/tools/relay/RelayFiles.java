package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;

/** Files for relays to carry, and the shell lines that connect a relay to them. */
final class RelayFiles {
    private RelayFiles() {}

    static Path random(Path file, int bytes) throws IOException {
        byte[] content = new byte[bytes];
        new SplittableRandom(bytes).nextBytes(content);
        return Files.write(file, content);
    }

    /** Returns a wrapper under which {@code "$@"} in a line of bash is the relay. The line's status is the relay's. */
    static String[] shell(String line) {
        return new String[] {"bash", "-o", "pipefail", "-c", line, "bash"};
    }

    static String[] from(Path file) {
        return shell("exec \"$@\" <" + file);
    }

    static String[] into(Path file) {
        return shell("exec \"$@\" >" + file);
    }

    /** Writes to a reader that takes nothing until a gate, which is a file, exists. */
    static String[] intoGated(Path file, Path gate) {
        return shell("\"$@\" | { for _ in $(seq 1200); do [ -e " + gate + " ] && break; sleep 0.05; done; cat >" + file
                + "; }");
    }

    static void assertSucceed(TestProcess... relays) throws Exception {
        for (TestProcess relay : relays) {
            assertEquals(0, relay.status(), relay.err());
        }
    }

    static void assertFails(TestProcess relay, String cause) throws Exception {
        assertEquals(1, relay.status(), relay.err());
        assertTrue(relay.err().contains(cause), relay.err());
    }

    static void assertSame(Path expected, Path actual) throws IOException {
        assertEquals(-1, Files.mismatch(expected, actual), "the first byte that differs");
    }

    static void awaitData(Path file) throws Exception {
        awaitData(file, 1);
    }

    static void awaitData(Path file, long bytes) throws Exception {
        for (int i = 0; !Files.exists(file) || Files.size(file) < bytes; i++) {
            assertTrue(i < 6000, "too little was written");
            Thread.sleep(10);
        }
    }
}
