package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.cmsghdr;
import io.evenflow.linux.generated.libc.iovec;
import io.evenflow.linux.generated.libc.mmsghdr;
import io.evenflow.linux.generated.libc.msghdr;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;

/** An array of {@code struct mmsghdr} with one buffer each, for sendmmsg, recvmmsg and io_uring alike. */
public final class Messages {

    // Offsets within a control message.
    static final int CMSG_LENGTH = (int) cmsghdr.cmsg_len$offset();
    static final int CMSG_LEVEL = (int) cmsghdr.cmsg_level$offset();
    static final int CMSG_TYPE = (int) cmsghdr.cmsg_type$offset();
    static final int CMSG_DATA = (int) cmsghdr.sizeof();

    private static final int HEADER_BYTES = (int) mmsghdr.sizeof();
    private static final int RESULT = (int) mmsghdr.msg_len$offset();
    private static final int NAME = (int) msghdr.msg_name$offset();
    private static final int NAME_LENGTH = (int) msghdr.msg_namelen$offset();
    private static final int CONTROL = (int) msghdr.msg_control$offset();
    private static final int CONTROL_LENGTH = (int) msghdr.msg_controllen$offset();
    private static final int BASE = (int) iovec.iov_base$offset();
    private static final int LENGTH = (int) iovec.iov_len$offset();
    // After the headers, each message has its iovec, then control messages for UDP_SEGMENT and its traffic class.
    private static final int SEGMENT = (int) iovec.sizeof();
    private static final int SEGMENT_BYTES = CMSG_DATA + Long.BYTES;
    private static final int CLASS = SEGMENT + SEGMENT_BYTES;
    private static final int CLASS_BYTES = CMSG_DATA + Long.BYTES;
    private static final int EXTRA_BYTES = CLASS + CLASS_BYTES;

    private static final ThreadLocal<Messages> SCRATCH = ThreadLocal.withInitial(() -> new Messages(1));

    private final UnsafeBuffer memory;
    private final int capacity;

    public Messages(int capacity) {
        this.capacity = capacity;
        memory = Memory.allocate(capacity * (HEADER_BYTES + EXTRA_BYTES));
        for (int i = 0; i < capacity; i++) {
            memory.putLong(i * HEADER_BYTES + (int) msghdr.msg_iov$offset(), memory.addressOffset() + extra(i));
            memory.putLong(i * HEADER_BYTES + (int) msghdr.msg_iovlen$offset(), 1);
            int segment = extra(i) + SEGMENT;
            memory.putLong(segment + CMSG_LENGTH, CMSG_DATA + Short.BYTES);
            memory.putInt(segment + CMSG_LEVEL, LibC.IPPROTO_UDP());
            memory.putInt(segment + CMSG_TYPE, LibC.UDP_SEGMENT());
        }
    }

    /** Returns this thread's message for one call, with no buffer and no address. */
    static Messages scratch() {
        Messages message = SCRATCH.get();
        message.setBuffer(0, 0, 0);
        message.setName(0, 0, 0);
        return message;
    }

    private int extra(int index) {
        return capacity * HEADER_BYTES + index * EXTRA_BYTES;
    }

    /** Points a message at bytes to send to the connected peer: as one datagram, or cut up if segmentBytes is not 0. */
    public void setOutgoing(int index, long address, int length, int segmentBytes) {
        setBuffer(index, address, length);
        memory.putShort(extra(index) + SEGMENT + CMSG_DATA, (short) segmentBytes);
        setControl(index, memory.addressOffset() + extra(index) + SEGMENT, segmentBytes == 0 ? 0 : SEGMENT_BYTES);
    }

    /** Sets a message's own DSCP and ECN byte. Call it at most once after each {@link #setOutgoing}. */
    public void setTrafficClass(int index, boolean ipv6, int value) {
        int at = extra(index) + CLASS;
        memory.putLong(at + CMSG_LENGTH, CMSG_DATA + Integer.BYTES);
        memory.putInt(at + CMSG_LEVEL, ipv6 ? LibC.IPPROTO_IPV6() : LibC.IPPROTO_IP());
        memory.putInt(at + CMSG_TYPE, ipv6 ? LibC.IPV6_TCLASS() : LibC.IP_TOS());
        memory.putInt(at + CMSG_DATA, value);
        int before = controlLength(index);
        setControl(index, memory.addressOffset() + at - before, before + CLASS_BYTES);
    }

    void setBuffer(int index, long address, int length) {
        memory.putLong(extra(index) + BASE, address);
        memory.putLong(extra(index) + LENGTH, length);
    }

    void setName(int index, long address, int length) {
        memory.putLong(index * HEADER_BYTES + NAME, address);
        memory.putInt(index * HEADER_BYTES + NAME_LENGTH, length);
    }

    void setControl(int index, long address, int length) {
        memory.putLong(index * HEADER_BYTES + CONTROL, address);
        memory.putLong(index * HEADER_BYTES + CONTROL_LENGTH, length);
    }

    long headerAddress(int index) {
        return memory.addressOffset() + (long) Objects.checkIndex(index, capacity) * HEADER_BYTES;
    }

    long bufferAddress(int index) {
        return memory.getLong(extra(index) + BASE);
    }

    int bufferLength(int index) {
        return (int) memory.getLong(extra(index) + LENGTH);
    }

    int nameLength(int index) {
        return memory.getInt(index * HEADER_BYTES + NAME_LENGTH);
    }

    int controlLength(int index) {
        return (int) memory.getLong(index * HEADER_BYTES + CONTROL_LENGTH);
    }

    int receivedLength(int index) {
        return memory.getInt(index * HEADER_BYTES + RESULT);
    }
}
