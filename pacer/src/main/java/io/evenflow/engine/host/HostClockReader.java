package io.evenflow.engine.host;

import io.evenflow.linux.WallClock;
import io.evenflow.tfrc.core.spi.HostClock;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;

/** Reads what a peer needs to know of this host's clocks. */
public final class HostClockReader {
    private static final long ID = id();
    private static final int READINGS = 3;

    private HostClockReader() {}

    /** Returns the clocks' identity and their offset now. */
    public static HostClock read() {
        return new HostClock(ID, epochOffsetNs());
    }

    /**
     * Returns the wall clock less the monotonic one, by the quickest of a few readings, since one may be interrupted.
     */
    public static long epochOffsetNs() {
        long offsetNs = 0;
        long leastNs = Long.MAX_VALUE;
        for (int i = 0; i < READINGS; i++) {
            long beforeNs = System.nanoTime();
            long wallNs = WallClock.nowNs();
            long tookNs = System.nanoTime() - beforeNs;
            if (tookNs < leastNs) {
                leastNs = tookNs;
                offsetNs = wallNs - beforeNs - tookNs / 2;
            }
        }
        return offsetNs;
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
