package io.evenflow.linux;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;

/**
 * A libc function, called at its generated address through the {@link ErrnoTrampoline}. Pointers are passed as numbers,
 * so that a call needs no segment object.
 *
 * <p>All such functions share one handle, since linking each would add a tenth of a second to start-up. On x86-64 and
 * ARM64 each of six integer arguments travels in a 64-bit register, and a function ignores those beyond its own.
 *
 * @param returnsInt whether the upper half of the result means nothing
 */
public record Syscall(String name, MemorySegment address, boolean returnsInt) {
    public static Syscall link(String name, MemorySegment address, FunctionDescriptor generated) {
        return new Syscall(name, address, generated.returnLayout().orElseThrow().byteSize() == Integer.BYTES);
    }

    public long call(long a, long b, long c) {
        return call(a, b, c, 0, 0, 0);
    }

    /** Returns the result, or the negative errno. Arguments beyond the function's own are ignored. */
    public long call(long a, long b, long c, long d, long e, long f) {
        long register = ErrnoTrampoline.call(address.address(), a, b, c, d, e, f);
        return returnsInt ? (int) register : register;
    }

    /** Returns a result of this function, or throws if it is an error. */
    public long check(long result) {
        return SystemException.check(name, result);
    }
}
