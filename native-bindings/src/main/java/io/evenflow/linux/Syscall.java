package io.evenflow.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.AddressLayout;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.Collections;
import java.util.List;

/**
 * A libc function, relinked from its generated address and descriptor so that it captures errno. Pointers are passed as
 * numbers, so that a call needs no segment object.
 */
record Syscall(String name, MethodHandle handle) {
    private static final int MAX_ARGUMENTS = 6;
    private static final MemoryLayout STATE = Linker.Option.captureStateLayout();
    private static final long ERRNO_OFFSET = STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
    private static final ThreadLocal<MemorySegment> CALL_STATE =
            ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(STATE));

    static Syscall link(String name, MemorySegment address, FunctionDescriptor generated) {
        MemoryLayout[] arguments =
                generated.argumentLayouts().stream().map(Syscall::asNumber).toArray(MemoryLayout[]::new);
        FunctionDescriptor descriptor =
                FunctionDescriptor.of(asNumber(generated.returnLayout().orElseThrow()), arguments);
        MethodHandle call =
                Linker.nativeLinker().downcallHandle(address, descriptor, Linker.Option.captureCallState("errno"));
        MethodType allLong =
                MethodType.methodType(long.class, MemorySegment.class).appendParameterTypes(longs(arguments.length));
        return new Syscall(
                name,
                MethodHandles.dropArguments(
                        MethodHandles.explicitCastArguments(call, allLong),
                        1 + arguments.length,
                        longs(MAX_ARGUMENTS - arguments.length)));
    }

    private static MemoryLayout asNumber(MemoryLayout layout) {
        return layout instanceof AddressLayout ? JAVA_LONG : layout;
    }

    private static List<Class<?>> longs(int count) {
        return Collections.nCopies(count, long.class);
    }

    long call(long a, long b, long c) {
        return call(a, b, c, 0, 0, 0);
    }

    /** Returns the result, or the negative errno. Arguments beyond the function's own are ignored. */
    long call(long a, long b, long c, long d, long e, long f) {
        MemorySegment state = CALL_STATE.get();
        try {
            long result = (long) handle.invokeExact(state, a, b, c, d, e, f);
            return result == -1 ? -state.get(JAVA_INT, ERRNO_OFFSET) : result;
        } catch (Throwable t) {
            throw new IllegalStateException(name, t);
        }
    }

    /** Returns a result of this function, or throws if it is an error. */
    long check(long result) {
        return SystemException.check(name, result);
    }
}
