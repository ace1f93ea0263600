package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.nlmsghdr;
import io.evenflow.linux.generated.libc.rtattr;
import org.agrona.BitUtil;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Sends rtnetlink one request at a time. The kernel replies during the send, which may wait for its RTNL lock. */
final class Netlink extends SocketDescriptor {
    private static final int HEADER_BYTES = (int) nlmsghdr.sizeof();
    private static final int ATTRIBUTE_BYTES = (int) rtattr.sizeof();
    private static final int ATTRIBUTE_TYPE = (int) rtattr.rta_type$offset();
    private static final int ALIGNMENT = 4;

    /** The two highest bits of an attribute's type are flags. */
    private static final int TYPE_MASK = 0x3FFF;

    /** A link's description is the longest answer, at a few kilobytes. */
    private static final int BUFFER_BYTES = 32 * 1024;

    private final UnsafeBuffer buffer = Memory.allocate(BUFFER_BYTES);
    private final UnsafeBuffer body = new UnsafeBuffer(buffer, HEADER_BYTES, BUFFER_BYTES - HEADER_BYTES);
    private int attributesStart;
    private int end;

    Netlink() {
        super(LibC.AF_NETLINK(), LibC.SOCK_RAW(), LibC.NETLINK_ROUTE());
    }

    /** Starts a request, and returns its zeroed body. The reply's body will be in the same buffer. */
    MutableDirectBuffer begin(int type, int flags, long bodyBytes) {
        attributesStart = HEADER_BYTES + (int) bodyBytes;
        end = attributesStart;
        buffer.setMemory(0, end, (byte) 0);
        buffer.putShort((int) nlmsghdr.nlmsg_type$offset(), (short) type);
        buffer.putShort((int) nlmsghdr.nlmsg_flags$offset(), (short) (flags | LibC.NLM_F_REQUEST()));
        return body;
    }

    void add(int type, byte[] value) {
        buffer.putShort(end, (short) (ATTRIBUTE_BYTES + value.length));
        buffer.putShort(end + ATTRIBUTE_TYPE, (short) type);
        buffer.putBytes(end + ATTRIBUTE_BYTES, value);
        end += BitUtil.align(ATTRIBUTE_BYTES + value.length, ALIGNMENT);
    }

    void addInt(int type, int value) {
        byte[] bytes = new byte[Integer.BYTES];
        new UnsafeBuffer(bytes).putInt(0, value);
        add(type, bytes);
    }

    /** Sends the request and reads the answer. Returns 0, or an errno. */
    int ask() {
        buffer.putInt((int) nlmsghdr.nlmsg_len$offset(), end);
        SystemException.check("netlink", send(buffer, 0, end));
        end = (int) SystemException.check("netlink", read(buffer));
        return buffer.getShort((int) nlmsghdr.nlmsg_type$offset()) == LibC.NLMSG_ERROR() ? -body.getInt(0) : 0;
    }

    /** Returns an attribute of the answer, or no bytes if it has none. */
    byte[] attribute(int type) {
        return find(type, buffer, attributesStart, end);
    }

    /** Returns an attribute that lies within another, or no bytes if there is none. */
    byte[] nestedAttribute(int outer, int type) {
        byte[] nest = attribute(outer);
        return find(type, new UnsafeBuffer(nest), 0, nest.length);
    }

    private static byte[] find(int type, UnsafeBuffer in, int start, int end) {
        for (int at = start, length; at + ATTRIBUTE_BYTES <= end; at += BitUtil.align(length, ALIGNMENT)) {
            length = Math.clamp(Short.toUnsignedInt(in.getShort(at)), ATTRIBUTE_BYTES, end - at);
            if ((in.getShort(at + ATTRIBUTE_TYPE) & TYPE_MASK) == type) {
                byte[] value = new byte[length - ATTRIBUTE_BYTES];
                in.getBytes(at + ATTRIBUTE_BYTES, value);
                return value;
            }
        }
        return new byte[0];
    }

    int intAttribute(int type) {
        byte[] value = attribute(type);
        return value.length == Integer.BYTES ? new UnsafeBuffer(value).getInt(0) : 0;
    }
}
