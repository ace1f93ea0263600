package io.evenflow.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import org.agrona.UnsafeApi;

/**
 * A libc function, called at its generated address so that errno is captured. Pointers are passed as numbers, so that a
 * call needs no segment object.
 *
 * <p>All such functions share one handle, since linking each would add a tenth of a second to start-up. On x86-64 and
 * ARM64 each of six integer arguments travels in a 64-bit register, and a function ignores those beyond its own.
 *
 * @param returnsInt whether the upper half of the result means nothing
 */
public record Syscall(String name, MemorySegment address, boolean returnsInt) {
    private static final MemoryLayout STATE = Linker.Option.captureStateLayout();
    private static final int ERRNO_OFFSET = (int) STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
    private static final ThreadLocal<MemorySegment> CALL_STATE =
            ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(STATE));
    private static final MethodHandle CALL = Linker.nativeLinker()
            .downcallHandle(
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                    Linker.Option.captureCallState("errno"));

    public static Syscall link(String name, MemorySegment address, FunctionDescriptor generated) {
        return new Syscall(name, address, generated.returnLayout().orElseThrow().byteSize() == Integer.BYTES);
    }

    public long call(long a, long b, long c) {
        return call(a, b, c, 0, 0, 0);
    }

    /** Returns the result, or the negative errno. Arguments beyond the function's own are ignored. */
    public long call(long a, long b, long c, long d, long e, long f) {
        MemorySegment state = CALL_STATE.get();
        try {
            long register = (long) CALL.invokeExact(address, state, a, b, c, d, e, f);
            long result = returnsInt ? (int) register : register;
            return result == -1 ? -UnsafeApi.getInt(state.address() + ERRNO_OFFSET) : result;
        } catch (Throwable t) {
            throw new IllegalStateException(name, t);
        }
    }

    /** Returns a result of this function, or throws if it is an error. */
    public long check(long result) {
        return SystemException.check(name, result);
    }
}
