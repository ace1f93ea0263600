package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;

/** A limit that the kernel sets on this process, which the shell's {@code ulimit} shows. */
public enum ResourceLimit {
    OPEN_FILES("-n", false),
    THREADS("-u", false),
    ADDRESS_SPACE("-v", true),
    LOCKED_MEMORY("-l", true);

    private final String flag;
    private final boolean inBytes;

    ResourceLimit(String flag, boolean inBytes) {
        this.flag = flag;
        this.inBytes = inBytes;
    }

    /** Returns the limit in force, as a count or in bytes, or {@code Long.MAX_VALUE} if there is none. */
    public long current() {
        int resource = switch (this) {
            case OPEN_FILES -> LibC.RLIMIT_NOFILE();
            case THREADS -> LibC.RLIMIT_NPROC();
            case ADDRESS_SPACE -> LibC.RLIMIT_AS();
            case LOCKED_MEMORY -> LibC.RLIMIT_MEMLOCK();
        };
        // Not in the scratch memory, which counts against the JVM's own limit on direct memory.
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment softAndHard = arena.allocate(ValueLayout.JAVA_LONG, 2);
            long soft = LibC.getrlimit(resource, softAndHard) == 0 ? softAndHard.get(ValueLayout.JAVA_LONG, 0) : -1;
            return soft < 0 ? Long.MAX_VALUE : soft;
        }
    }

    /** Returns whether there is such a limit. */
    public boolean isSet() {
        return current() != Long.MAX_VALUE;
    }

    /** Returns words such as "ulimit -n is 1024", in the shell's units. */
    public String describe() {
        long limit = current();
        String amount = inBytes ? (limit >> 10) + " KiB" : Long.toString(limit);
        return "ulimit " + flag + " is " + (limit == Long.MAX_VALUE ? "unlimited" : amount);
    }
}
