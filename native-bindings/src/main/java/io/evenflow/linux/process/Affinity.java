package io.evenflow.linux.process;

import io.evenflow.linux.Memory;
import io.evenflow.linux.Syscall;
import io.evenflow.linux.generated.libc.LibC;
import java.io.File;
import java.util.Arrays;
import java.util.BitSet;
import org.agrona.concurrent.UnsafeBuffer;

/** The CPUs on which a thread may run. */
public final class Affinity {
    private static final Syscall GET =
            Syscall.link("sched_getaffinity", LibC.sched_getaffinity$address(), LibC.sched_getaffinity$descriptor());
    private static final Syscall SET =
            Syscall.link("sched_setaffinity", LibC.sched_setaffinity$address(), LibC.sched_setaffinity$descriptor());
    /** Room for 8,192 CPUs, the most that a kernel can be built for. */
    private static final int MASK_BYTES = 1024;

    private static final int CALLING_THREAD = 0;

    private Affinity() {}

    /** Returns the kernel's ids of this process's threads, or none if /proc is not mounted. */
    public static int[] threads() {
        String[] ids = new File("/proc/self/task").list();
        return ids == null
                ? new int[0]
                : Arrays.stream(ids).mapToInt(Integer::parseInt).toArray();
    }

    /** Returns the calling thread's CPUs, in rising order. */
    public static int[] allowedCpus() {
        return allowedCpus(CALLING_THREAD);
    }

    /** Returns a thread's CPUs, in rising order. It fails with ESRCH if the thread has ended. */
    public static int[] allowedCpus(int thread) {
        UnsafeBuffer scratch = Memory.scratch();
        GET.check(GET.call(thread, MASK_BYTES, scratch.addressOffset()));
        byte[] mask = new byte[MASK_BYTES];
        scratch.getBytes(0, mask);
        return BitSet.valueOf(mask).stream().toArray();
    }

    /** Pins the calling thread. It fails with EINVAL if the CPU is absent or outside the cpuset. */
    public static void pin(int cpu) {
        allow(CALLING_THREAD, cpu);
    }

    /** Limits a thread to these CPUs. It fails with EINVAL if all of them are absent or outside the cpuset. */
    public static void allow(int thread, int... cpus) {
        byte[] mask = new byte[MASK_BYTES];
        for (int cpu : cpus) {
            if (cpu >= 0 && cpu < MASK_BYTES * Byte.SIZE) {
                mask[cpu / Byte.SIZE] |= (byte) (1 << (cpu % Byte.SIZE));
            }
        }
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, mask);
        SET.check(SET.call(thread, MASK_BYTES, scratch.addressOffset()));
    }
}
