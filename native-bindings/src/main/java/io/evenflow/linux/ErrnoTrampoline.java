package io.evenflow.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.evenflow.linux.generated.libc.LibC;
import java.io.ByteArrayOutputStream;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.Collections;
import java.util.HexFormat;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Calls a libc function and reads errno before control returns to the JVM, which may overwrite it. In C it would be:
 *
 * <pre>{@code
 * long call(long a, long b, long c, long d, long e, long f, long (*function)(), int *(*errno_location)(void)) {
 *     long result = function(a, b, c, d, e, f);
 *     return (int) result == -1 ? -*errno_location() : result;
 * }
 * }</pre>
 *
 * <p>The JDK's own way, {@link Linker.Option#captureCallState}, allocates a segment for each call, unless the
 * optimizing compiler happens to remove it. A call through here allocates nothing, even in the interpreter.
 */
final class ErrnoTrampoline {
    /** Each line has an instruction's bytes, and its text for the GNU assembler, by which a test checks them. */
    static final String X86_64 = """
            55       push %rbp
            4889e5   mov %rsp, %rbp
            ff5510   call *16(%rbp)
            83f8ff   cmp $-1, %eax
            7509     jne 1f
            ff5518   call *24(%rbp)
            486300   movslq (%rax), %rax
            48f7d8   neg %rax
            5d       1: pop %rbp
            c3       ret
            """;

    static final String ARM64 = """
            fd7bbea9 stp x29, x30, [sp, #-32]!
            fd030091 mov x29, sp
            e70b00f9 str x7, [sp, #16]
            c0003fd6 blr x6
            1f040031 cmn w0, #1
            a1000054 b.ne 1f
            e70b40f9 ldr x7, [sp, #16]
            e0003fd6 blr x7
            000080b9 ldrsw x0, [x0]
            e00300cb neg x0, x0
            fd7bc2a8 1: ldp x29, x30, [sp], #32
            c0035fd6 ret
            """;

    /** From sys/mman.h. */
    private static final int PROT_EXEC = 4;

    private static final MethodHandle CALL = Linker.nativeLinker()
            .downcallHandle(FunctionDescriptor.of(
                    JAVA_LONG, Collections.nCopies(8, JAVA_LONG).toArray(new MemoryLayout[0])));
    private static final long ERRNO_LOCATION = find("__errno_location").address();
    private static final MemorySegment CODE = install(bytesOf(Platform.isArm64() ? ARM64 : X86_64));

    private ErrnoTrampoline() {}

    /** Returns the function's result, or the negative errno if its lower half is -1. */
    static long call(long function, long a, long b, long c, long d, long e, long f) {
        try {
            return (long) CALL.invokeExact(CODE, a, b, c, d, e, f, function, ERRNO_LOCATION);
        } catch (Throwable t) {
            throw new IllegalStateException("a call to libc failed", t);
        }
    }

    static byte[] bytesOf(String listing) {
        ByteArrayOutputStream code = new ByteArrayOutputStream();
        for (String line : listing.split("\n", 0)) {
            code.writeBytes(HexFormat.of().parseHex(line, 0, line.indexOf(' ')));
        }
        return code.toByteArray();
    }

    /** Copies the code to a page that is never writable and executable at once, and that stays for good. */
    private static MemorySegment install(byte[] code) {
        int writable = LibC.PROT_READ() | LibC.PROT_WRITE();
        int flags = LibC.MAP_PRIVATE() | LibC.MAP_ANONYMOUS();
        long page = callDirectly(LibC.mmap$address(), 0, code.length, writable, flags, -1);
        if (page == -1) {
            throw new OutOfMemoryError("cannot map a page");
        }
        new UnsafeBuffer(page, code.length).putBytes(0, code);
        if ((int) callDirectly(find("mprotect"), page, code.length, LibC.PROT_READ() | PROT_EXEC, 0, 0) != 0) {
            throw new IllegalStateException("this process may not make memory executable");
        }
        return MemorySegment.ofAddress(page);
    }

    private static MemorySegment find(String name) {
        return Linker.nativeLinker().defaultLookup().findOrThrow(name);
    }

    /** Calls a function before there is a trampoline, and so with no errno. Any further argument is 0. */
    private static long callDirectly(MemorySegment function, long a, long b, long c, long d, long e) {
        try {
            return (long) CALL.invokeExact(function, a, b, c, d, e, 0L, 0L, 0L);
        } catch (Throwable t) {
            throw new IllegalStateException("a call to libc failed", t);
        }
    }
}
