package io.evenflow.linux.xdp;

import io.evenflow.linux.Descriptor;
import io.evenflow.linux.Memory;
import io.evenflow.linux.Platform;
import io.evenflow.linux.Syscall;
import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.bpf_attr;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** The system call bpf, for maps, programs and links. Each is a descriptor, and lives until that is closed. */
final class Bpf {
    private static final Syscall SYSCALL = new Syscall("bpf", LibC.syscall.address(), false);

    private static final int ATTRIBUTE_BYTES = (int) bpf_attr.sizeof();

    // What the attributes point to lies after them, in the thread's scratch memory.
    private static final int KEY = 512;
    private static final int VALUE = 1024;

    private Bpf() {}

    private static long call(int command, Consumer<UnsafeBuffer> attributes) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.setMemory(0, VALUE, (byte) 0);
        attributes.accept(scratch);
        return SYSCALL.call(Platform.bpfSystemCall(), command, scratch.addressOffset(), ATTRIBUTE_BYTES, 0, 0);
    }

    private static Descriptor open(int command, Consumer<UnsafeBuffer> attributes) {
        return new Descriptor(SYSCALL.check(call(command, attributes)));
    }

    static Descriptor createMap(int type, int keyBytes, int valueBytes, int entries, int flags) {
        return open(LibC.BPF_MAP_CREATE(), attributes -> {
            attributes.putInt((int) bpf_attr.map_type$offset(), type);
            attributes.putInt((int) bpf_attr.key_size$offset(), keyBytes);
            attributes.putInt((int) bpf_attr.value_size$offset(), valueBytes);
            attributes.putInt((int) bpf_attr.max_entries$offset(), entries);
            attributes.putInt((int) bpf_attr.map_flags$offset(), flags);
        });
    }

    /** Sets a key's value, and returns whether the map took it. */
    static boolean update(Descriptor map, DirectBuffer key, DirectBuffer value) {
        return onElement(LibC.BPF_MAP_UPDATE_ELEM(), map, key, value);
    }

    /** Reads a key's value into a buffer of its size, and returns whether there was one. */
    static boolean lookUp(Descriptor map, DirectBuffer key, UnsafeBuffer value) {
        boolean found = onElement(LibC.BPF_MAP_LOOKUP_ELEM(), map, key, value);
        value.putBytes(0, Memory.scratch(), VALUE, value.capacity());
        return found;
    }

    static void delete(Descriptor map, DirectBuffer key) {
        onElement(LibC.BPF_MAP_DELETE_ELEM(), map, key, new UnsafeBuffer(new byte[0]));
    }

    private static boolean onElement(int command, Descriptor map, DirectBuffer key, DirectBuffer value) {
        long result = call(command, attributes -> {
            attributes.putInt((int) bpf_attr.map_fd$offset(), map.fd());
            attributes.putLong((int) bpf_attr.key$offset(), place(attributes, KEY, key));
            if (value.capacity() > 0) {
                attributes.putLong((int) bpf_attr.value$offset(), place(attributes, VALUE, value));
            }
        });
        return result == 0;
    }

    /** Copies bytes to where the kernel can read them, and returns their address. */
    private static long place(UnsafeBuffer scratch, int at, DirectBuffer bytes) {
        scratch.putBytes(at, bytes, 0, bytes.capacity());
        return scratch.addressOffset() + at;
    }

    /** Loads an XDP program, under a name of up to 15 letters. It uses no helper that asks for a licence. */
    static Descriptor loadXdp(String name, DirectBuffer instructions) {
        return open(LibC.BPF_PROG_LOAD(), attributes -> {
            attributes.putInt((int) bpf_attr.prog_type$offset(), LibC.BPF_PROG_TYPE_XDP());
            attributes.putInt((int) bpf_attr.expected_attach_type$offset(), LibC.BPF_XDP());
            attributes.putInt((int) bpf_attr.insn_cnt$offset(), instructions.capacity() / Long.BYTES);
            attributes.putLong((int) bpf_attr.insns$offset(), place(attributes, VALUE, instructions));
            attributes.putLong((int) bpf_attr.license$offset(), attributes.addressOffset() + KEY);
            attributes.putStringWithoutLengthAscii((int) bpf_attr.prog_name$offset(), name);
        });
    }

    /** Attaches a program to an interface, in its driver if that supports XDP. It never replaces another program. */
    static Descriptor linkXdp(Descriptor program, int interfaceIndex) {
        return open(LibC.BPF_LINK_CREATE(), attributes -> {
            attributes.putInt((int) bpf_attr.link_create.prog_fd$offset(), program.fd());
            attributes.putInt((int) bpf_attr.link_create.target_ifindex$offset(), interfaceIndex);
            attributes.putInt((int) bpf_attr.link_create.attach_type$offset(), LibC.BPF_XDP());
        });
    }
}
