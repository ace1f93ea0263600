package io.evenflow.linux.process;

import io.evenflow.linux.Memory;
import io.evenflow.linux.Syscall;
import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.rusage;
import io.evenflow.linux.generated.libc.timeval;
import java.lang.foreign.Linker;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** What the kernel knows of this process. */
public final class ThisProcess {
    private static final Syscall GETRUSAGE =
            Syscall.link("getrusage", LibC.getrusage$address(), LibC.getrusage$descriptor());

    // The same on every architecture of Linux.
    private static final int SIGHUP = 1;
    private static final int SIG_DFL = 0;

    /** The CPU time of all its threads so far, in user code and in the kernel. */
    public record CpuTime(long userNs, long systemNs) {}

    private ThisProcess() {}

    public static CpuTime cpuTime() {
        UnsafeBuffer scratch = Memory.scratch();
        GETRUSAGE.check(GETRUSAGE.call(LibC.RUSAGE_SELF(), scratch.addressOffset(), 0));
        return new CpuTime(
                nanos(scratch, (int) rusage.ru_utime$offset()), nanos(scratch, (int) rusage.ru_stime$offset()));
    }

    private static long nanos(DirectBuffer buffer, int offset) {
        return buffer.getLong(offset + (int) timeval.tv_sec$offset()) * 1_000_000_000
                + buffer.getLong(offset + (int) timeval.tv_usec$offset()) * 1_000;
    }

    /** Gives SIGHUP its default action again, which a parent such as nohup may have taken away. */
    public static void stopIgnoringHangUp() {
        Syscall signal =
                new Syscall("signal", Linker.nativeLinker().defaultLookup().findOrThrow("signal"), false);
        signal.check(signal.call(SIGHUP, SIG_DFL, 0));
    }

    /** Starts a session of its own, so that the terminal's signals no longer reach it. */
    public static void leaveTerminal() {
        Syscall setsid = Syscall.link("setsid", LibC.setsid$address(), LibC.setsid$descriptor());
        setsid.check(setsid.call(0, 0, 0));
    }
}
