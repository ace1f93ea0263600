package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.util.BitSet;
import org.agrona.concurrent.UnsafeBuffer;

/** The CPUs on which the calling thread may run. */
public final class Affinity {
    private static final Syscall GET =
            Syscall.link("sched_getaffinity", LibC.sched_getaffinity$address(), LibC.sched_getaffinity$descriptor());
    private static final Syscall SET =
            Syscall.link("sched_setaffinity", LibC.sched_setaffinity$address(), LibC.sched_setaffinity$descriptor());
    /** Room for 8,192 CPUs, the most that a kernel can be built for. */
    private static final int MASK_BYTES = 1024;

    private Affinity() {}

    /** Returns the calling thread's CPUs, in rising order. */
    public static int[] allowedCpus() {
        UnsafeBuffer scratch = Memory.scratch();
        GET.check(GET.call(0, MASK_BYTES, scratch.addressOffset()));
        byte[] mask = new byte[MASK_BYTES];
        scratch.getBytes(0, mask);
        return BitSet.valueOf(mask).stream().toArray();
    }

    /** Pins the calling thread. It fails with EINVAL if the CPU is absent or outside the cpuset. */
    public static void pin(int cpu) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.setMemory(0, MASK_BYTES, (byte) 0);
        if (cpu >= 0 && cpu < MASK_BYTES * Byte.SIZE) {
            scratch.putByte(cpu / Byte.SIZE, (byte) (1 << (cpu % Byte.SIZE)));
        }
        SET.check(SET.call(0, MASK_BYTES, scratch.addressOffset()));
    }
}
