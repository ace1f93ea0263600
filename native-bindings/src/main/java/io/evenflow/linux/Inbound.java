package io.evenflow.linux;

import static io.evenflow.linux.Messages.CMSG_DATA;
import static io.evenflow.linux.Messages.CMSG_LENGTH;
import static io.evenflow.linux.Messages.CMSG_LEVEL;
import static io.evenflow.linux.Messages.CMSG_TYPE;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.in6_pktinfo;
import io.evenflow.linux.generated.libc.in_pktinfo;
import io.evenflow.linux.generated.libc.timespec;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteOrder;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A view of one received buffer: a datagram, or several that GRO joined, with the kernel's metadata. It lies in a slot
 * laid out as io_uring's multishot recvmsg writes it: lengths, source address, control messages, payload.
 */
public final class Inbound {
    private static final int NAME = 16;
    private static final int CONTROL = NAME + SocketAddresses.MAX_BYTES;
    private static final int CONTROL_BYTES = 208;
    private static final int PAYLOAD = CONTROL + CONTROL_BYTES;
    /** More than UDP can carry, so that nothing is ever truncated. */
    private static final int MAX_PAYLOAD_BYTES = 65_536;

    /** The size of a slot. */
    public static final int SLOT_BYTES = PAYLOAD + MAX_PAYLOAD_BYTES;

    private static final int DESTINATION4 = (int) in_pktinfo.ipi_spec_dst$offset();
    private static final int DESTINATION6 = (int) in6_pktinfo.ipi6_addr$offset();

    private static final int SECONDS = (int) timespec.tv_sec$offset();
    private static final int NANOSECONDS = (int) timespec.tv_nsec$offset();

    /** SCM_TIMESTAMPING holds three times: the kernel's, one that is unused, and the NIC's. */
    private static final int NIC_TIME = 2 * (int) timespec.sizeof();

    private final UnsafeBuffer slots;
    private final UnsafeBuffer source = new UnsafeBuffer();
    private final UnsafeBuffer host = new UnsafeBuffer();
    private int slot;
    private int offset;
    private int nameLength;
    private int length;
    private int segmentBytes;
    private int drops;
    private int trafficClass;
    private int hopLimit;
    private int destination;
    private int timestamps;
    private long monotonicTimeNs;

    /** Makes a view over an array of slots. */
    public Inbound(UnsafeBuffer slots) {
        this.slots = slots;
    }

    /** Points a message at its slot, to receive into. Each receive changes the lengths, so call it again. */
    public void prepare(Messages messages, int index) {
        long address = slots.addressOffset() + (long) index * SLOT_BYTES;
        messages.setBuffer(index, address + PAYLOAD, MAX_PAYLOAD_BYTES);
        messages.setName(index, address + NAME, SocketAddresses.MAX_BYTES);
        messages.setControl(index, address + CONTROL, CONTROL_BYTES);
    }

    /** Points this view at the slot that recvmmsg filled for a message. */
    public void wrap(Messages messages, int index) {
        wrap(
                index * SLOT_BYTES,
                messages.nameLength(index),
                messages.controlLength(index),
                messages.receivedLength(index));
    }

    void wrap(int slotOffset, int nameBytes, int controlBytes, int payloadBytes) {
        slot = slotOffset;
        offset = slot + PAYLOAD;
        nameLength = nameBytes;
        length = payloadBytes;
        segmentBytes = payloadBytes;
        drops = 0;
        trafficClass = 0;
        hopLimit = 0;
        destination = 0;
        timestamps = 0;
        monotonicTimeNs = 0;
        int end = slot + CONTROL + controlBytes;
        for (int at = slot + CONTROL; at + CMSG_DATA <= end; at += controlSpace(at)) {
            readControl(at);
        }
    }

    /** Returns an address in the form that {@link #setSource} takes. */
    public static DirectBuffer sourceBytesOf(InetSocketAddress address) {
        UnsafeBuffer name = new UnsafeBuffer(new byte[SocketAddresses.MAX_BYTES]);
        return new UnsafeBuffer(name, 0, SocketAddresses.write(address, name));
    }

    /** Sets the source of the buffers that {@link #begin} starts. */
    public void setSource(DirectBuffer name) {
        slots.putBytes(NAME, name, 0, name.capacity());
        nameLength = name.capacity();
    }

    /** Starts an empty buffer in the first slot, for datagrams that no socket has received. */
    public void begin(int datagramLength, int trafficClassByte, long arrivalNs) {
        wrap(0, nameLength, 0, 0);
        segmentBytes = datagramLength;
        trafficClass = trafficClassByte;
        monotonicTimeNs = arrivalNs;
    }

    /** Returns whether a datagram can join that buffer, by the rules of GRO. */
    public boolean canAppend(int datagramLength, int trafficClassByte) {
        return datagramLength == segmentBytes
                && datagramLength > 0
                && trafficClassByte == trafficClass
                && length + datagramLength <= MAX_PAYLOAD_BYTES;
    }

    /** Copies a datagram to the end of that buffer. */
    public void append(DirectBuffer from, int start) {
        slots.putBytes(offset + length, from, start, segmentBytes);
        length += segmentBytes;
    }

    /**
     * Makes what a raw socket received look like any datagram: it starts after the IP header, and its source has a
     * port. Call it once for each buffer. Returns this view.
     */
    public Inbound from(Socket socket) {
        if (socket.isRaw()) {
            // Only IPv4 comes with its header, whose length the kernel has checked.
            int header = socket.ipv6() ? 0 : (slots.getByte(offset) & 0xF) * Integer.BYTES;
            offset += header;
            length -= header;
            segmentBytes = length;
            slots.putShort(slot + NAME + SocketAddresses.PORT, slots.getShort(offset + PortFilter.SOURCE_PORT));
        }
        return this;
    }

    private int controlSpace(int at) {
        return BitUtil.align(Math.max(CMSG_DATA, (int) slots.getLong(at + CMSG_LENGTH)), Long.BYTES);
    }

    private void readControl(int at) {
        int level = slots.getInt(at + CMSG_LEVEL);
        int type = slots.getInt(at + CMSG_TYPE);
        if (level == LibC.IPPROTO_UDP() && type == LibC.UDP_GRO()) {
            segmentBytes = slots.getInt(at + CMSG_DATA);
        } else if (level == LibC.SOL_SOCKET() && type == LibC.SO_TIMESTAMPING()) {
            timestamps = at + CMSG_DATA;
        } else if (level == LibC.SOL_SOCKET() && type == LibC.SO_RXQ_OVFL()) {
            drops = slots.getInt(at + CMSG_DATA);
        } else if (level == LibC.IPPROTO_IP() && type == LibC.IP_TOS()) {
            trafficClass = slots.getByte(at + CMSG_DATA);
        } else if (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_TCLASS()) {
            trafficClass = slots.getInt(at + CMSG_DATA);
        } else if ((level == LibC.IPPROTO_IP() && type == LibC.IP_PKTINFO())
                || (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_PKTINFO())) {
            destination = at;
        } else if ((level == LibC.IPPROTO_IP() && type == LibC.IP_TTL())
                || (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_HOPLIMIT())) {
            hopLimit = slots.getInt(at + CMSG_DATA);
        }
    }

    /** Returns a view that outlives this one, with its addresses and no payload. */
    public Inbound copyOfAddresses() {
        Inbound copy = new Inbound(new UnsafeBuffer(new byte[PAYLOAD]));
        copy.slots.putBytes(0, slots, slot, PAYLOAD);
        copy.nameLength = nameLength;
        copy.destination = destination == 0 ? 0 : destination - slot;
        return copy;
    }

    /** Returns a view like {@link #copyOfAddresses}, but with another datagram's source. */
    public Inbound copyWithSourceOf(Inbound other) {
        Inbound copy = copyOfAddresses();
        copy.slots.putBytes(NAME, other.slots, other.slot + NAME, other.nameLength);
        copy.nameLength = other.nameLength;
        return copy;
    }

    /** Returns the buffer that holds the payload. */
    public DirectBuffer buffer() {
        return slots;
    }

    /** Returns where the payload starts. */
    public int offset() {
        return offset;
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

    /** Returns the Unix time of its arrival, or 0 if unknown. It needs {@link SocketOptions#reportArrivalTimes}. */
    public long kernelTimeNs() {
        return timestamps == 0 ? 0 : nanos(timestamps);
    }

    /** Returns the time of its arrival by {@link System#nanoTime()}, or 0 if it came through a socket. */
    public long monotonicTimeNs() {
        return monotonicTimeNs;
    }

    /** Returns the time of its arrival by the NIC's own clock, or 0 if the NIC gave none. */
    public long nicTimeNs() {
        return timestamps == 0 ? 0 : nanos(timestamps + NIC_TIME);
    }

    private long nanos(int at) {
        return slots.getLong(at + SECONDS) * 1_000_000_000 + slots.getLong(at + NANOSECONDS);
    }

    /** Returns the two ECN bits, if {@link SocketOptions#reportTrafficClass} is on. */
    public int ecn() {
        return trafficClass & 3;
    }

    /** Returns the DSCP, if {@link SocketOptions#reportTrafficClass} is on. */
    public int dscp() {
        return (trafficClass >> 2) & 0x3F;
    }

    /** Returns the TTL or the hop limit on arrival, if {@link SocketOptions#reportHopLimit} is on. */
    public int hopLimit() {
        return hopLimit;
    }

    /** Returns whether it was a broadcast or a multicast. It needs {@link SocketOptions#reportDestinationAndGroup}. */
    public boolean isForGroup() {
        int data = destination + CMSG_DATA;
        return slots.getInt(destination + CMSG_LEVEL) == LibC.IPPROTO_IPV6()
                ? slots.getByte(data + DESTINATION6) == (byte) 0xFF
                : slots.getInt(data + DESTINATION4) != slots.getInt(data + (int) in_pktinfo.ipi_addr$offset());
    }

    public int sourcePort() {
        return Short.toUnsignedInt(slots.getShort(slot + NAME + SocketAddresses.PORT, ByteOrder.BIG_ENDIAN));
    }

    /** Returns the source address as the kernel wrote it. The buffer is reused. */
    public DirectBuffer sourceBytes() {
        source.wrap(slots, slot + NAME, nameLength);
        return source;
    }

    public InetSocketAddress source() {
        return SocketAddresses.read(slots, slot + NAME);
    }

    /** Returns the 4 or 16 bytes of the source's IP address. The buffer is reused, also by the next method. */
    public DirectBuffer sourceHost() {
        boolean ipv6 = slots.getShort(slot + NAME) == LibC.AF_INET6();
        host.wrap(slots, slot + NAME + (ipv6 ? SocketAddresses.ADDRESS6 : SocketAddresses.ADDRESS4), ipv6 ? 16 : 4);
        return host;
    }

    /** Returns the bytes of {@link #destination}. */
    public DirectBuffer destinationHost() {
        boolean ipv6 = slots.getInt(destination + CMSG_LEVEL) == LibC.IPPROTO_IPV6();
        host.wrap(slots, destination + CMSG_DATA + (ipv6 ? DESTINATION6 : DESTINATION4), ipv6 ? 16 : 4);
        return host;
    }

    /** Returns the local address to which the datagram was sent. It needs {@link SocketOptions#reportDestination}. */
    public InetAddress destination() {
        DirectBuffer bytes = destinationHost();
        int scope = bytes.capacity() == 4
                ? 0
                : slots.getInt(destination + CMSG_DATA + (int) in6_pktinfo.ipi6_ifindex$offset());
        return SocketAddresses.host(bytes, 0, bytes.capacity(), scope);
    }

    /** Sends a datagram to the source, from the address to which it sent. Returns 1, or a negative errno. */
    public int reply(Socket socket, DirectBuffer buffer, int start, int bytes) {
        // The kernel is given copies of the addresses, ahead of the payload, since this view may be on the heap.
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putBytes(0, slots, slot, PAYLOAD);
        scratch.putBytes(PAYLOAD, buffer, start, bytes);
        Messages message = Messages.scratch();
        message.setBuffer(0, scratch.addressOffset() + PAYLOAD, bytes);
        message.setName(0, scratch.addressOffset() + NAME, nameLength);
        if (socket.isRaw()) {
            // A raw IPv6 socket would take the port for a protocol number.
            scratch.putShort(NAME + SocketAddresses.PORT, (short) 0);
        }
        int control = destination == 0 ? 0 : destination - slot;
        if (control != 0) {
            // The source address stays. The interface on which the datagram came in need not be the way back.
            boolean ipv6 = scratch.getInt(control + CMSG_LEVEL) == LibC.IPPROTO_IPV6();
            long index = ipv6 ? in6_pktinfo.ipi6_ifindex$offset() : in_pktinfo.ipi_ifindex$offset();
            boolean linkLocal = ipv6
                    && (scratch.getShort(control + CMSG_DATA + DESTINATION6, ByteOrder.BIG_ENDIAN) & 0xFFC0) == 0xFE80;
            if (!linkLocal) {
                scratch.putInt(control + CMSG_DATA + (int) index, 0);
            }
        }
        message.setControl(0, scratch.addressOffset() + control, control == 0 ? 0 : controlSpace(destination));
        return socket.send(message, 0, 1);
    }
}
