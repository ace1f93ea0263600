package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.cmsghdr;
import io.evenflow.linux.generated.libc.in6_pktinfo;
import io.evenflow.linux.generated.libc.in_pktinfo;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A view of one received buffer: a datagram, or several that GRO joined, with what the kernel said about it. It lies in
 * a slot laid out as io_uring's multishot recvmsg writes it: lengths, source address, control messages, payload.
 */
public final class Inbound {
    static final int CMSG_LENGTH = (int) cmsghdr.cmsg_len$offset();
    static final int CMSG_LEVEL = (int) cmsghdr.cmsg_level$offset();
    static final int CMSG_TYPE = (int) cmsghdr.cmsg_type$offset();
    static final int CMSG_DATA = (int) cmsghdr.sizeof();

    static final int NAME = 16;
    static final int CONTROL = NAME + SocketAddresses.MAX_BYTES;
    static final int CONTROL_BYTES = 144;
    static final int PAYLOAD = CONTROL + CONTROL_BYTES;
    /** More than UDP can carry, so that nothing is ever truncated. */
    static final int MAX_PAYLOAD_BYTES = 65_536;

    /** The size of a slot. */
    public static final int SLOT_BYTES = PAYLOAD + MAX_PAYLOAD_BYTES;

    private final UnsafeBuffer slots;
    private final UnsafeBuffer source = new UnsafeBuffer();
    private int slot;
    private int nameLength;
    private int length;
    private int segmentBytes;
    private int drops;
    private int trafficClass;
    private int destination;

    /** Makes a view over an array of slots. */
    public Inbound(UnsafeBuffer slots) {
        this.slots = slots;
    }

    /** Looks at the slot that recvmmsg filled for a message. */
    public void wrap(Messages messages, int index) {
        wrap(
                index * SLOT_BYTES,
                messages.nameLength(index),
                messages.controlLength(index),
                messages.receivedLength(index));
    }

    void wrap(int slotOffset, int nameBytes, int controlBytes, int payloadBytes) {
        slot = slotOffset;
        nameLength = nameBytes;
        length = payloadBytes;
        segmentBytes = payloadBytes;
        drops = 0;
        trafficClass = 0;
        destination = 0;
        int end = slot + CONTROL + controlBytes;
        for (int at = slot + CONTROL; at + CMSG_DATA <= end; at += controlSpace(at)) {
            readControl(at);
        }
    }

    private int controlSpace(int at) {
        return BitUtil.align(Math.max(CMSG_DATA, (int) slots.getLong(at + CMSG_LENGTH)), Long.BYTES);
    }

    private void readControl(int at) {
        int level = slots.getInt(at + CMSG_LEVEL);
        int type = slots.getInt(at + CMSG_TYPE);
        if (level == LibC.IPPROTO_UDP() && type == LibC.UDP_GRO()) {
            segmentBytes = slots.getInt(at + CMSG_DATA);
        } else if (level == LibC.SOL_SOCKET() && type == LibC.SO_RXQ_OVFL()) {
            drops = slots.getInt(at + CMSG_DATA);
        } else if (level == LibC.IPPROTO_IP() && type == LibC.IP_TOS()) {
            trafficClass = slots.getByte(at + CMSG_DATA);
        } else if (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_TCLASS()) {
            trafficClass = slots.getInt(at + CMSG_DATA);
        } else if ((level == LibC.IPPROTO_IP() && type == LibC.IP_PKTINFO())
                || (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_PKTINFO())) {
            destination = at;
        }
    }

    /** Returns the buffer that holds the payload. */
    public DirectBuffer buffer() {
        return slots;
    }

    /** Returns where the payload starts. */
    public int offset() {
        return slot + PAYLOAD;
    }

    /** Returns the length of all the datagrams together. */
    public int length() {
        return length;
    }

    /** Returns the length of each datagram but the last, which may be shorter. */
    public int segmentBytes() {
        return segmentBytes;
    }

    /** Returns the socket's count of drops when this was queued, if {@link SocketOptions#reportDrops} is on. */
    public int drops() {
        return drops;
    }

    /** Returns the two ECN bits, if {@link SocketOptions#reportTrafficClass} is on. */
    public int ecn() {
        return trafficClass & 3;
    }

    /** Returns the source address as the kernel wrote it. The buffer is reused. */
    public DirectBuffer sourceBytes() {
        source.wrap(slots, slot + NAME, nameLength);
        return source;
    }

    /** Returns the source address. */
    public InetSocketAddress source() {
        return SocketAddresses.read(slots, slot + NAME);
    }

    /** Returns the local address that was called. It needs {@link SocketOptions#reportDestination}. */
    public InetAddress destination() {
        int data = destination + CMSG_DATA;
        if (slots.getInt(destination + CMSG_LEVEL) == LibC.IPPROTO_IP()) {
            return SocketAddresses.host(slots, data + (int) in_pktinfo.ipi_spec_dst$offset(), 4, 0);
        }
        return SocketAddresses.host(
                slots,
                data + (int) in6_pktinfo.ipi6_addr$offset(),
                16,
                slots.getInt(data + (int) in6_pktinfo.ipi6_ifindex$offset()));
    }

    /**
     * Sends the source up to 4,096 bytes, from the address that it called. Returns 1, or a negative errno.
     *
     * @param message an array whose first message is overwritten
     */
    public int reply(Socket socket, Messages message, DirectBuffer buffer, int offset, int bytes) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, buffer, offset, bytes);
        message.setBuffer(0, scratch.addressOffset(), bytes);
        message.setName(0, slots.addressOffset() + slot + NAME, nameLength);
        message.setControl(0, slots.addressOffset() + destination, destination == 0 ? 0 : controlSpace(destination));
        return socket.send(message, 0, 1);
    }
}
