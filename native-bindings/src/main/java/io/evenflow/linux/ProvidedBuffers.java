package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.uring.LibUring;
import io.evenflow.linux.generated.uring.io_uring_buf;
import io.evenflow.linux.generated.uring.io_uring_buf_reg;
import io.evenflow.linux.generated.uring.io_uring_recvmsg_out;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import org.agrona.concurrent.UnsafeBuffer;

/** The {@link Inbound} slots from which a ring's multishot receives take their buffers. Close it after the ring. */
public final class ProvidedBuffers implements AutoCloseable {
    private static final int ENTRY_BYTES = (int) io_uring_buf.sizeof();
    private static final int ADDRESS = (int) io_uring_buf.addr$offset();
    private static final int LENGTH = (int) io_uring_buf.len$offset();
    private static final int ID = (int) io_uring_buf.bid$offset();
    /** The ring's tail overlays the spare field of its first entry. */
    private static final int TAIL = (int) io_uring_buf.resv$offset();

    private static final int NAME_LENGTH = (int) io_uring_recvmsg_out.namelen$offset();
    private static final int CONTROL_LENGTH = (int) io_uring_recvmsg_out.controllen$offset();
    private static final int PAYLOAD_LENGTH = (int) io_uring_recvmsg_out.payloadlen$offset();

    private final Ring ring;
    private final UnsafeBuffer entries;
    private final UnsafeBuffer slots;
    private final Messages layout = new Messages(1);
    private final Inbound inbound;
    private final int mask;
    private int tail;

    /** Registers slots as buffer group 0. Their count must be a power of two. */
    public ProvidedBuffers(Ring ring, int count) {
        this.ring = ring;
        mask = count - 1;
        entries = Memory.map(count * ENTRY_BYTES);
        slots = Memory.mapHuge(count * Inbound.SLOT_BYTES);
        inbound = new Inbound(slots);
        // A multishot receive reads only the lengths in its msghdr. The buffer length covers the whole slot.
        inbound.prepare(layout, 0);
        layout.setBuffer(0, slots.addressOffset(), Inbound.SLOT_BYTES);
        for (int id = 0; id < count; id++) {
            recycle(id);
        }
        MemorySegment registration = Arena.ofAuto().allocate(io_uring_buf_reg.layout());
        io_uring_buf_reg.ring_addr(registration, entries.addressOffset());
        io_uring_buf_reg.ring_entries(registration, count);
        int result = LibUring.io_uring_register_buf_ring(ring.handle(), registration, 0);
        if (result < 0) {
            close();
            throw new SystemException("io_uring_register_buf_ring", -result);
        }
    }

    /**
     * Prepares a receive that completes for each buffer, until an error or the last free slot.
     *
     * @param waits whether it stays pending when the socket is empty, instead of ending with EAGAIN
     */
    public void prepareReceive(Socket socket, boolean waits, long tag) {
        ring.prepare(
                LibUring.IORING_OP_RECVMSG(),
                socket.fd(),
                layout.headerAddress(0),
                1,
                waits ? 0 : LibC.MSG_DONTWAIT(),
                tag);
        ring.modify(LibUring.IOSQE_BUFFER_SELECT(), LibUring.IORING_RECV_MULTISHOT());
    }

    /** Returns a reused view of a slot that the kernel has filled. */
    public Inbound view(int id) {
        int slot = id * Inbound.SLOT_BYTES;
        inbound.wrap(
                slot,
                slots.getInt(slot + NAME_LENGTH),
                slots.getInt(slot + CONTROL_LENGTH),
                slots.getInt(slot + PAYLOAD_LENGTH));
        return inbound;
    }

    /** Gives a slot back to the kernel. */
    public void recycle(int id) {
        int entry = (tail++ & mask) * ENTRY_BYTES;
        entries.putLong(entry + ADDRESS, slots.addressOffset() + (long) id * Inbound.SLOT_BYTES);
        entries.putInt(entry + LENGTH, Inbound.SLOT_BYTES);
        entries.putShort(entry + ID, (short) id);
        VarHandle.releaseFence();
        entries.putShort(TAIL, (short) tail);
    }

    @Override
    public void close() {
        Memory.unmap(slots);
        Memory.unmap(entries);
    }
}
