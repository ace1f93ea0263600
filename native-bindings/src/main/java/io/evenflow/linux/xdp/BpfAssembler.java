package io.evenflow.linux.xdp;

import io.evenflow.linux.Descriptor;
import io.evenflow.linux.generated.libc.LibC;
import java.util.ArrayList;
import java.util.List;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Writes eBPF instructions (RFC 9669) for a little-endian host. Registers are numbers, and every jump goes forward. */
final class BpfAssembler {
    private static final int MAX_INSTRUCTIONS = 256;
    private static final int OFFSET = 2;
    private static final int IMMEDIATE = 4;

    /** A place in the program, and the jumps that wait to learn where it is. */
    static final class Label {
        private final List<Integer> jumps = new ArrayList<>();
    }

    /** Not an expandable buffer: loading a second kind would make the JIT discard all code that reads a buffer. */
    private final UnsafeBuffer code = new UnsafeBuffer(new byte[MAX_INSTRUCTIONS * Long.BYTES]);

    private int end;

    private BpfAssembler emit(int opcode, int destination, int source, int offset, int immediate) {
        code.putByte(end, (byte) opcode);
        code.putByte(end + 1, (byte) (source << 4 | destination));
        code.putShort(end + OFFSET, (short) offset);
        code.putInt(end + IMMEDIATE, immediate);
        end += Long.BYTES;
        return this;
    }

    BpfAssembler set(int register, int value) {
        return emit(LibC.BPF_ALU64() | LibC.BPF_MOV(), register, 0, 0, value);
    }

    BpfAssembler copy(int register, int source) {
        return emit(LibC.BPF_ALU64() | LibC.BPF_MOV() | LibC.BPF_X(), register, source, 0, 0);
    }

    /** Sets a register to another plus a constant. */
    BpfAssembler point(int register, int base, int offset) {
        return copy(register, base).emit(LibC.BPF_ALU64() | LibC.BPF_ADD(), register, 0, 0, offset);
    }

    BpfAssembler setMap(int register, Descriptor map) {
        return emit(LibC.BPF_LD() | LibC.BPF_DW() | LibC.BPF_IMM(), register, LibC.BPF_PSEUDO_MAP_FD(), 0, map.fd())
                .emit(0, 0, 0, 0, 0);
    }

    /** Loads so many bytes, in the host's order. */
    BpfAssembler load(int bytes, int register, int base, int offset) {
        return emit(LibC.BPF_LDX() | LibC.BPF_MEM() | size(bytes), register, base, offset, 0);
    }

    /** Loads 16 bits in network order. */
    BpfAssembler loadNetworkShort(int register, int base, int offset) {
        return load(Short.BYTES, register, base, offset)
                .emit(LibC.BPF_ALU() | LibC.BPF_END() | LibC.BPF_TO_BE(), register, 0, 0, Short.SIZE);
    }

    BpfAssembler store(int bytes, int base, int offset, int register) {
        return emit(LibC.BPF_STX() | LibC.BPF_MEM() | size(bytes), base, register, offset, 0);
    }

    BpfAssembler storeValue(int bytes, int base, int offset, int value) {
        return emit(LibC.BPF_ST() | LibC.BPF_MEM() | size(bytes), base, 0, offset, value);
    }

    private static int size(int bytes) {
        return switch (bytes) {
            case Byte.BYTES -> LibC.BPF_B();
            case Short.BYTES -> LibC.BPF_H();
            case Integer.BYTES -> LibC.BPF_W();
            default -> LibC.BPF_DW();
        };
    }

    /** Jumps if a register compares with a constant as the condition, such as BPF_JEQ, says. */
    BpfAssembler jumpIf(int register, int condition, int value, Label target) {
        target.jumps.add(end);
        return emit(LibC.BPF_JMP() | condition, register, 0, 0, value);
    }

    /** Does the same with a second register. */
    BpfAssembler jumpIfRegister(int register, int condition, int other, Label target) {
        target.jumps.add(end);
        return emit(LibC.BPF_JMP() | condition | LibC.BPF_X(), register, other, 0, 0);
    }

    BpfAssembler jump(Label target) {
        return jumpIf(0, LibC.BPF_JA(), 0, target);
    }

    /** Puts a label at the next instruction. */
    BpfAssembler mark(Label label) {
        label.jumps.forEach(at -> code.putShort(at + OFFSET, (short) ((end - at) / Long.BYTES - 1)));
        return this;
    }

    /** Calls a helper with registers 1 to 5, which it overwrites. Its result is in register 0. */
    BpfAssembler call(int helper) {
        return emit(LibC.BPF_JMP() | LibC.BPF_CALL(), 0, 0, 0, helper);
    }

    BpfAssembler exit(int result) {
        return set(0, result).emit(LibC.BPF_JMP() | LibC.BPF_EXIT(), 0, 0, 0, 0);
    }

    DirectBuffer instructions() {
        return new UnsafeBuffer(code, 0, end);
    }
}
