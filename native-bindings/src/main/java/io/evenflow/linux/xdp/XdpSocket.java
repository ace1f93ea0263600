package io.evenflow.linux.xdp;

import io.evenflow.linux.Errno;
import io.evenflow.linux.Memory;
import io.evenflow.linux.SocketDescriptor;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.Syscall;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sockaddr_xdp;
import io.evenflow.linux.generated.libc.xdp_mmap_offsets;
import io.evenflow.linux.generated.libc.xdp_umem_reg;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.UnsafeBuffer;

/** An AF_XDP socket, which joins an {@link XdpQueue} to a queue of the kernel's driver. */
public final class XdpSocket extends SocketDescriptor implements XdpDriver {
    /** The longest frame. A frame must lie within a page. */
    public static final int MAX_FRAME_BYTES = 4096;

    /** Stands for whichever queue is free first. */
    public static final int ANY_QUEUE = -1;

    private static final Syscall RECVFROM =
            Syscall.link("recvfrom", LibC.recvfrom$address(), LibC.recvfrom$descriptor());

    static final int MAX_QUEUES = 256;

    /** What a received frame needs beyond its length: two VLAN tags and the check sequence. */
    private static final int RECEIVE_EXTRA_BYTES = 12;

    /** Several of Intel's NICs receive into whole KiB, which leaves this much of a page after the headroom. */
    private static final int MAX_ZERO_COPY_BYTES = 3072;

    /** The kernel frees a closed socket's queue a moment later. */
    private static final long MAX_BUSY_NS = 2_000_000_000;

    private static final long BUSY_PAUSE_NS = 2_000_000;

    /** What a socket is opened for. */
    public enum Use {
        /** It only sends, in copy mode, since the interface has no program of ours. */
        SEND_ONLY,
        /** It sends and receives in copy mode, which leaves the queue's other traffic undisturbed. */
        COPY,
        /** It sends and receives in zero-copy mode if the driver can. The driver may restart the queue. */
        ZERO_COPY
    }

    private final UnsafeBuffer frames = new UnsafeBuffer();
    private final int frameBytes;
    private boolean zeroCopy;

    private XdpSocket(int frameBytes) {
        super(LibC.AF_XDP(), LibC.SOCK_RAW(), 0);
        this.frameBytes = frameBytes;
    }

    /** Explains a failure to make or to bind an AF_XDP socket. */
    public static String cause(SystemException e) {
        if (e.errno() == Errno.EPERM) {
            return "it needs root or CAP_NET_RAW";
        } else if (e.errno() == Errno.EAFNOSUPPORT) {
            return "this kernel lacks CONFIG_XDP_SOCKETS";
        } else if (e.errno() == Errno.EBUSY) {
            return "each of its queues has another AF_XDP socket";
        }
        boolean memory = e.errno() == Errno.ENOBUFS || e.errno() == Errno.ENOMEM;
        return e.getMessage() + (memory ? " (it locks up to 18 MiB; raise ulimit -l, or grant CAP_IPC_LOCK)" : "");
    }

    /** Throws if this process cannot have an AF_XDP socket. */
    public static void probe() {
        new XdpSocket(0).close();
    }

    /** Returns a number that tells the calling thread's network namespace from every other. */
    static long namespace() {
        try (XdpSocket any = new XdpSocket(0)) {
            return any.getBytes(LibC.SOL_SOCKET(), LibC.SO_NETNS_COOKIE(), Long.BYTES)
                    .getLong(0);
        }
    }

    /**
     * Takes a queue of an interface. For {@link #ANY_QUEUE} it waits up to 2 s for one to become free.
     *
     * @param longestFrame the longest that will be sent, or anything beyond {@link #MAX_FRAME_BYTES}
     */
    public static XdpQueue open(int interfaceIndex, int queue, int longestFrame, Use use) {
        int receivedBytes = longestFrame + RECEIVE_EXTRA_BYTES;
        // A zero-copy driver receives all of its queue's traffic into these frames, so they must hold any packet.
        boolean mayZeroCopy = use == Use.ZERO_COPY && receivedBytes <= MAX_ZERO_COPY_BYTES;
        boolean small = !mayZeroCopy && LibC.XDP_PACKET_HEADROOM() + receivedBytes <= MAX_FRAME_BYTES / 2;
        XdpSocket socket = new XdpSocket(small ? MAX_FRAME_BYTES / 2 : MAX_FRAME_BYTES);
        List<XdpRing> mapped = new ArrayList<>();
        try {
            // The kernel wants a fill ring even of a socket that receives nothing.
            XdpRings rings = socket.mapRings(use == Use.SEND_ONLY ? 1 : XdpRings.RECEIVE_FRAMES, mapped);
            int mode = mayZeroCopy ? 0 : LibC.XDP_COPY();
            int bound = queue == ANY_QUEUE ? socket.bindAny(interfaceIndex, mode) : queue;
            if (queue != ANY_QUEUE) {
                BIND.check(socket.bind(interfaceIndex, queue, mode));
            }
            socket.zeroCopy = (socket.get(LibC.SOL_XDP(), LibC.XDP_OPTIONS(), 0) & LibC.XDP_OPTIONS_ZEROCOPY()) != 0;
            return new XdpQueue(socket, rings, bound);
        } catch (SystemException e) {
            mapped.forEach(XdpRing::close);
            socket.close();
            throw e;
        }
    }

    /** Registers the frames, and maps the rings. Each is added to the list, so that a failure can unmap it. */
    private XdpRings mapRings(int receiveFrames, List<XdpRing> mapped) {
        int sendFrames = XdpRings.SEND_FRAMES;
        frames.wrap(Memory.mapHuge((sendFrames + receiveFrames) * frameBytes));
        UnsafeBuffer region = new UnsafeBuffer(new byte[(int) xdp_umem_reg.sizeof()]);
        region.putLong((int) xdp_umem_reg.addr$offset(), frames.addressOffset());
        region.putLong((int) xdp_umem_reg.len$offset(), (long) (sendFrames + receiveFrames) * frameBytes);
        region.putInt((int) xdp_umem_reg.chunk_size$offset(), frameBytes);
        set(LibC.SOL_XDP(), LibC.XDP_UMEM_REG(), region);
        set(LibC.SOL_XDP(), LibC.XDP_TX_RING(), sendFrames);
        set(LibC.SOL_XDP(), LibC.XDP_UMEM_COMPLETION_RING(), sendFrames);
        set(LibC.SOL_XDP(), LibC.XDP_UMEM_FILL_RING(), receiveFrames);
        set(LibC.SOL_XDP(), LibC.XDP_RX_RING(), receiveFrames);
        // Copy mode charges each frame to the send buffer until the driver frees it, and the default holds about 90.
        SocketOptions.requestSendBuffer(this, sendFrames * 2 * frameBytes);

        long transmit = Integer.toUnsignedLong(LibC.XDP_PGOFF_TX_RING());
        long completions = LibC.XDP_UMEM_PGOFF_COMPLETION_RING();
        long fill = LibC.XDP_UMEM_PGOFF_FILL_RING();
        long receive = LibC.XDP_PGOFF_RX_RING();
        mapped.add(XdpRing.map(this, transmit, xdp_mmap_offsets.tx$offset(), sendFrames, XdpRing.DESCRIPTOR));
        mapped.add(XdpRing.map(this, completions, xdp_mmap_offsets.cr$offset(), sendFrames, XdpRing.ADDRESS));
        mapped.add(XdpRing.map(this, fill, xdp_mmap_offsets.fr$offset(), receiveFrames, XdpRing.ADDRESS));
        mapped.add(XdpRing.map(this, receive, xdp_mmap_offsets.rx$offset(), receiveFrames, XdpRing.DESCRIPTOR));
        XdpRings rings = new XdpRings(mapped.get(0), mapped.get(1), mapped.get(2), mapped.get(3));
        // Before the bind, at which a zero-copy driver starts to receive into them.
        ReceiveQueue.fillAll(rings.fill(), frameBytes);
        return rings;
    }

    /** Binds the first queue that is free, and returns its number. */
    private int bindAny(int interfaceIndex, int mode) {
        long deadlineNs = System.nanoTime() + MAX_BUSY_NS;
        for (int queue = 0; ; queue++) {
            long result = queue == MAX_QUEUES ? -Errno.EINVAL : bind(interfaceIndex, queue, mode);
            boolean allBusy = queue > 0 && result == -Errno.EINVAL;
            if (result == 0) {
                return queue;
            } else if (allBusy && System.nanoTime() < deadlineNs) {
                LockSupport.parkNanos(BUSY_PAUSE_NS);
                queue = -1;
            } else if (allBusy || result != -Errno.EBUSY) {
                throw new SystemException("bind", allBusy ? Errno.EBUSY : (int) -result);
            }
        }
    }

    private long bind(int interfaceIndex, int queue, int mode) {
        UnsafeBuffer address = Memory.scratch();
        address.setMemory(0, (int) sockaddr_xdp.sizeof(), (byte) 0);
        address.putShort(0, (short) LibC.AF_XDP());
        address.putShort((int) sockaddr_xdp.sxdp_flags$offset(), (short) (mode | LibC.XDP_USE_NEED_WAKEUP()));
        address.putInt((int) sockaddr_xdp.sxdp_ifindex$offset(), interfaceIndex);
        address.putInt((int) sockaddr_xdp.sxdp_queue_id$offset(), queue);
        return BIND.call(fd(), address.addressOffset(), sockaddr_xdp.sizeof());
    }

    @Override
    public UnsafeBuffer frames() {
        return frames;
    }

    @Override
    public int frameBytes() {
        return frameBytes;
    }

    @Override
    public boolean zeroCopy() {
        return zeroCopy;
    }

    @Override
    public int startSending() {
        return (int) SENDTO.call(fd(), 0, 0, LibC.MSG_DONTWAIT(), 0, 0);
    }

    @Override
    public void startReceiving() {
        RECVFROM.call(fd(), 0, 0, LibC.MSG_DONTWAIT(), 0, 0);
    }

    @Override
    public void close() {
        super.close();
        Memory.unmap(frames);
    }
}
