package io.evenflow.tools.tester.common;

import io.evenflow.EngineSettings;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.process.Affinity;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;

/**
 * Keeps the process's other threads, such as the JIT's, off the CPUs of its pinned pacing threads. On a busy host they
 * would otherwise take those CPUs for milliseconds at a time. It does nothing if none is pinned, or if there is no
 * other CPU.
 */
public final class CpuReservation implements AutoCloseable {
    private final int[] allowed;
    private final int[] others;

    /** Threads that had an affinity of their own, which they keep. */
    private final Set<Integer> pinned = new HashSet<>();

    private boolean held;

    /** Prepares to reserve an engine's CPUs, out of those that the calling thread may use. */
    public CpuReservation(EngineSettings engine) {
        allowed = engine.cpus().isEmpty() ? new int[0] : Affinity.allowedCpus();
        others = Arrays.stream(allowed)
                .filter(cpu -> !engine.cpus().contains(cpu))
                .toArray();
    }

    /**
     * Moves the other threads, unless it has already. Threads that they start inherit that. Call it after a warm-up,
     * which is quicker on all the CPUs.
     */
    public void hold() {
        if (held || others.length == 0) {
            return;
        }
        held = true;
        for (int thread : Affinity.threads()) {
            if (!move(thread, allowed, others)) {
                pinned.add(thread);
            }
        }
    }

    /** Gives a thread new CPUs if it has the expected ones, and returns whether it did. */
    private static boolean move(int thread, int[] expected, int[] cpus) {
        try {
            boolean matches = Arrays.equals(Affinity.allowedCpus(thread), expected);
            if (matches) {
                Affinity.allow(thread, cpus);
            }
            return matches;
        } catch (SystemException e) {
            // The thread has just ended, or is one of io_uring's that the kernel places itself.
            return false;
        }
    }

    /** Lets the other threads use every CPU again. */
    @Override
    public void close() {
        if (held) {
            held = false;
            for (int thread : Affinity.threads()) {
                if (!pinned.remove(thread)) {
                    move(thread, others, allowed);
                }
            }
        }
    }
}
