package io.evenflow.pacer.flow;

import io.evenflow.tfrc.wire.HostClock;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.UUID;

/** Reads what a peer needs to know of this host's clocks. */
final class HostClockReader {
    private static final long ID = id();

    private HostClockReader() {}

    static HostClock read() {
        Instant now = Instant.now();
        return new HostClock(ID, now.getEpochSecond() * 1_000_000_000 + now.getNano() - System.nanoTime());
    }

    /** Two processes share a monotonic clock if they are in the same boot and the same time namespace. */
    private static long id() {
        try {
            Path timeNamespace = Path.of("/proc/self/ns/time");
            String identity = Files.readString(Path.of("/proc/sys/kernel/random/boot_id"))
                    + (Files.isSymbolicLink(timeNamespace) ? Files.readSymbolicLink(timeNamespace) : "");
            return UUID.nameUUIDFromBytes(identity.getBytes(StandardCharsets.UTF_8))
                    .getMostSignificantBits();
        } catch (IOException e) {
            return 0;
        }
    }
}
