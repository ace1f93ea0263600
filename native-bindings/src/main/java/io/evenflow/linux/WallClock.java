package io.evenflow.linux;

import io.evenflow.linux.generated.libc.timespec;
import java.lang.foreign.Linker;
import org.agrona.concurrent.UnsafeBuffer;

/** The Unix time in nanoseconds. The JDK gives that only as an {@link java.time.Instant}, which it may allocate. */
public final class WallClock {
    private static final Syscall CLOCK_GETTIME =
            new Syscall("clock_gettime", Linker.nativeLinker().defaultLookup().findOrThrow("clock_gettime"), true);

    /** From time.h. */
    private static final int CLOCK_REALTIME = 0;

    private WallClock() {}

    /** Returns the time, without allocating. It overwrites this thread's scratch memory. */
    public static long nowNs() {
        UnsafeBuffer time = Memory.scratch();
        CLOCK_GETTIME.check(CLOCK_GETTIME.call(CLOCK_REALTIME, time.addressOffset(), 0));
        return time.getLong((int) timespec.tv_sec$offset()) * 1_000_000_000
                + time.getLong((int) timespec.tv_nsec$offset());
    }
}
