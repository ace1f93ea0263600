package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sock_filter;
import io.evenflow.linux.generated.libc.sock_fprog;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.agrona.concurrent.UnsafeBuffer;

/** Filters a raw socket by DCCP port, in classic BPF. Otherwise it gets every DCCP packet between its addresses. */
final class PortFilter {
    // RFC 4340 §5.1.
    static final int SOURCE_PORT = 0;
    private static final int DESTINATION_PORT = 2;

    private static final Step ACCEPT = new Step(LibC.BPF_RET(), 0, -1);
    private static final Step REJECT = new Step(LibC.BPF_RET(), 0, 0);

    /** One instruction. A comparison that fails jumps over {@code skip} instructions. */
    private record Step(int code, int skip, int operand) {}

    private PortFilter() {}

    /** Rejects every packet, and discards those already queued: a raw socket receives as soon as it is created. */
    static void rejectAll(SocketDescriptor socket) {
        attach(socket, REJECT);
        long received;
        do {
            received = socket.read(Memory.scratch());
        } while (received >= 0);
    }

    /** Accepts packets from {@code remotePort} to {@code localPort}. A remote port of 0 matches any. */
    static void accept(SocketDescriptor socket, boolean ipv6, int localPort, int remotePort) {
        int loadPort = LibC.BPF_LD() | LibC.BPF_H() | LibC.BPF_IND();
        // The filter sees an IPv4 packet from its IP header on, and an IPv6 packet from after its headers.
        int loadStart = LibC.BPF_LDX() | (ipv6 ? LibC.BPF_IMM() : LibC.BPF_B() | LibC.BPF_MSH());
        attach(
                socket,
                new Step(loadStart, 0, 0),
                new Step(loadPort, 0, DESTINATION_PORT),
                new Step(LibC.BPF_JMP() | LibC.BPF_JEQ(), 3, localPort),
                new Step(loadPort, 0, SOURCE_PORT),
                remotePort == 0
                        ? new Step(LibC.BPF_JMP() | LibC.BPF_JGE(), 1, 1)
                        : new Step(LibC.BPF_JMP() | LibC.BPF_JEQ(), 1, remotePort),
                ACCEPT,
                REJECT);
    }

    private static void attach(SocketDescriptor socket, Step... steps) {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment code = sock_filter.allocateArray(steps.length, arena);
            for (int i = 0; i < steps.length; i++) {
                MemorySegment step = sock_filter.asSlice(code, i);
                sock_filter.code(step, (short) steps[i].code());
                sock_filter.jf(step, (byte) steps[i].skip());
                sock_filter.k(step, steps[i].operand());
            }
            MemorySegment program = sock_fprog.allocate(arena);
            sock_fprog.len(program, (short) steps.length);
            sock_fprog.filter(program, code);
            socket.set(LibC.SOL_SOCKET(), LibC.SO_ATTACH_FILTER(), new UnsafeBuffer(program.address(), (int)
                    program.byteSize()));
        }
    }
}
