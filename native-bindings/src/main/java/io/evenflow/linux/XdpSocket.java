package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sockaddr_xdp;
import io.evenflow.linux.generated.libc.xdp_desc;
import io.evenflow.linux.generated.libc.xdp_mmap_offsets;
import io.evenflow.linux.generated.libc.xdp_umem_reg;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import org.agrona.collections.MutableInteger;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** An AF_XDP socket that only sends: Ethernet frames go from its memory straight to one queue of a driver. */
public final class XdpSocket implements AutoCloseable {
    /** The longest frame. A frame must lie within a page. */
    public static final int MAX_FRAME_BYTES = 4096;

    /**
     * Half of the frames are for sending. A zero-copy driver receives into the rest, and without them would drop its
     * queue's input.
     */
    private static final int FRAMES = 2 * XdpRing.SIZE;

    private static final int MAX_QUEUES = 256;

    /** In copy mode one system call sends no more than this, and nothing else sends the rest. */
    private static final int FRAMES_PER_CALL = 32;

    /** What a received frame needs beyond its length: XDP_PACKET_HEADROOM, two VLAN tags and the check sequence. */
    private static final int RECEIVE_EXTRA_BYTES = 256 + 12;

    private static final int ADDRESS = (int) xdp_desc.addr$offset();
    private static final int LENGTH = (int) xdp_desc.len$offset();

    /** The kernel frees a closed socket's queue a moment later. */
    private static final long MAX_BUSY_NS = 2_000_000_000;

    private static final long BUSY_PAUSE_NS = 2_000_000;

    /** Frees what it holds, the latest first. A ring that is still mapped would keep the socket, and its queue. */
    private final ArrayDeque<Runnable> undo = new ArrayDeque<>();

    private final SocketDescriptor socket;
    private final UnsafeBuffer frames;
    private final int frameBytes;
    private final XdpRing transmit;
    private final XdpRing completions;
    private final boolean zeroCopy;

    /** A stack, so that the frames still in the cache are used first. */
    private final int[] free = new int[XdpRing.SIZE];

    /** For each frame that the kernel has yet to finish with, the count that includes it, and its length. */
    private final @Nullable MutableInteger[] charged = new MutableInteger[XdpRing.SIZE];

    private final int[] lengths = new int[XdpRing.SIZE];

    private int freeCount;
    private int queued;
    private int completed;
    private boolean closed;

    private XdpSocket(int interfaceIndex, int frameBytes, int mode) {
        this.frameBytes = frameBytes;
        try {
            frames = Memory.mapHuge(FRAMES * frameBytes);
            undo.push(() -> Memory.unmap(frames));
            socket = new SocketDescriptor(LibC.AF_XDP(), LibC.SOCK_RAW(), 0);
            undo.push(socket::close);
            register();
            transmit = new XdpRing(
                    socket, Integer.toUnsignedLong(LibC.XDP_PGOFF_TX_RING()), xdp_mmap_offsets.tx$offset(), (int)
                            xdp_desc.sizeof());
            undo.push(transmit::close);
            completions = new XdpRing(
                    socket, LibC.XDP_UMEM_PGOFF_COMPLETION_RING(), xdp_mmap_offsets.cr$offset(), Long.BYTES);
            undo.push(completions::close);
            shareOutFrames();
            bind(interfaceIndex, mode);
            zeroCopy = (socket.get(LibC.SOL_XDP(), LibC.XDP_OPTIONS(), 0) & LibC.XDP_OPTIONS_ZEROCOPY()) != 0;
        } catch (SystemException e) {
            undo.forEach(Runnable::run);
            throw e;
        }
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
        return e.getMessage() + (memory ? " (it locks up to 4 MiB; raise ulimit -l, or grant CAP_IPC_LOCK)" : "");
    }

    /** Throws if this process cannot have an AF_XDP socket. */
    public static void probe() {
        new SocketDescriptor(LibC.AF_XDP(), LibC.SOCK_RAW(), 0).close();
    }

    /**
     * Takes an interface's first free queue, in zero-copy mode if its driver can, waiting up to 2 s for one.
     *
     * @param longestFrame the longest that will be sent, or anything beyond {@link #MAX_FRAME_BYTES}
     */
    public static XdpSocket open(int interfaceIndex, int longestFrame) {
        int receivedBytes = longestFrame + RECEIVE_EXTRA_BYTES;
        int frameBytes = receivedBytes <= MAX_FRAME_BYTES / 2 ? MAX_FRAME_BYTES / 2 : MAX_FRAME_BYTES;
        // A zero-copy driver receives into these frames, so they must hold whatever else the host is sent.
        XdpSocket best = new XdpSocket(interfaceIndex, frameBytes, receivedBytes <= frameBytes ? 0 : LibC.XDP_COPY());
        if (!best.zeroCopy || best.socket.kick() >= 0) {
            return best;
        }
        // Some drivers agree to zero-copy, and then have no ring to send on until an XDP program is attached.
        // No errno can be ignored: ice and i40e say EINVAL, mlx5 says ENETDOWN, and a busy i40e says EAGAIN.
        best.close();
        return new XdpSocket(interfaceIndex, frameBytes, LibC.XDP_COPY());
    }

    private void register() {
        UnsafeBuffer region = new UnsafeBuffer(new byte[(int) xdp_umem_reg.sizeof()]);
        region.putLong((int) xdp_umem_reg.addr$offset(), frames.addressOffset());
        region.putLong((int) xdp_umem_reg.len$offset(), (long) FRAMES * frameBytes);
        region.putInt((int) xdp_umem_reg.chunk_size$offset(), frameBytes);
        socket.set(LibC.SOL_XDP(), LibC.XDP_UMEM_REG(), region);
        socket.set(LibC.SOL_XDP(), LibC.XDP_UMEM_FILL_RING(), XdpRing.SIZE);
        socket.set(LibC.SOL_XDP(), LibC.XDP_UMEM_COMPLETION_RING(), XdpRing.SIZE);
        socket.set(LibC.SOL_XDP(), LibC.XDP_TX_RING(), XdpRing.SIZE);
        // Copy mode charges each frame to the send buffer until the driver frees it, and the default holds about 90.
        SocketOptions.requestSendBuffer(socket, XdpRing.SIZE * 2 * frameBytes);
    }

    private void shareOutFrames() {
        try (XdpRing fill =
                new XdpRing(socket, LibC.XDP_UMEM_PGOFF_FILL_RING(), xdp_mmap_offsets.fr$offset(), Long.BYTES)) {
            for (int i = 0; i < XdpRing.SIZE; i++) {
                free[freeCount++] = i * frameBytes;
                fill.memory().putLong(fill.entry(i), (long) (XdpRing.SIZE + i) * frameBytes);
            }
            fill.setProduced(XdpRing.SIZE);
        }
    }

    private void bind(int interfaceIndex, int mode) {
        long deadlineNs = System.nanoTime() + MAX_BUSY_NS;
        for (int queue = 0; ; queue++) {
            UnsafeBuffer address = Memory.scratch();
            address.setMemory(0, (int) sockaddr_xdp.sizeof(), (byte) 0);
            address.putShort(0, (short) LibC.AF_XDP());
            address.putShort((int) sockaddr_xdp.sxdp_flags$offset(), (short) (mode | LibC.XDP_USE_NEED_WAKEUP()));
            address.putInt((int) sockaddr_xdp.sxdp_ifindex$offset(), interfaceIndex);
            address.putInt((int) sockaddr_xdp.sxdp_queue_id$offset(), queue);
            long result = SocketDescriptor.BIND.call(socket.fd(), address.addressOffset(), sockaddr_xdp.sizeof());
            boolean allBusy = queue > 0 && (result == -Errno.EINVAL || queue == MAX_QUEUES);
            if (result == 0) {
                return;
            } else if (allBusy && System.nanoTime() < deadlineNs) {
                LockSupport.parkNanos(BUSY_PAUSE_NS);
                queue = -1;
            } else if (allBusy || result != -Errno.EBUSY) {
                throw new SystemException("bind", allBusy ? Errno.EBUSY : (int) -result);
            }
        }
    }

    /** Returns whether the driver reads frames in place. Otherwise the kernel copies each. */
    public boolean zeroCopy() {
        return zeroCopy;
    }

    public UnsafeBuffer frames() {
        return frames;
    }

    /** Returns the room in each frame. */
    public int frameBytes() {
        return frameBytes;
    }

    /** Takes back the frames that the kernel has finished with, and returns how many are free. */
    public int reclaim() {
        for (int end = completions.produced(); completed != end; completed++) {
            int frame = (int) completions.memory().getLong(completions.entry(completed));
            free[freeCount++] = frame;
            int index = frame / frameBytes;
            Objects.requireNonNull(charged[index]).value -= lengths[index];
        }
        completions.setConsumed(completed);
        return freeCount;
    }

    /** Returns where the next frame is to be written. One must be free. */
    public int nextFrame() {
        return free[freeCount - 1];
    }

    /**
     * Queues the frame just written. It leaves after a {@link #flush}.
     *
     * @param queuedBytes a count that includes the frame's length from now until {@link #reclaim} takes the frame back
     */
    public void queue(int length, MutableInteger queuedBytes) {
        int index = nextFrame() / frameBytes;
        charged[index] = queuedBytes;
        lengths[index] = length;
        queuedBytes.value += length;
        int entry = transmit.entry(queued++);
        transmit.memory().putLong(entry + ADDRESS, free[--freeCount]);
        transmit.memory().putInt(entry + LENGTH, length);
    }

    /**
     * Hands the kernel what is queued. Returns how many frames it has yet to take, or a negative errno: EBUSY if the
     * queue is one that only receives, and ENETDOWN if the link is down or this is closed.
     */
    public int flush() {
        if (closed) {
            return -Errno.ENETDOWN;
        }
        transmit.setProduced(queued);
        // A driver sets its flag and then looks at the ring, so this must publish and then look at the flag.
        VarHandle.fullFence();
        int waiting = queued - transmit.consumed();
        // Older kernels publish no progress until the ring is empty, so the number of calls is computed first.
        for (int calls = Math.ceilDiv(waiting, FRAMES_PER_CALL);
                calls > 0 && waiting > 0 && transmit.needsWakeUp();
                calls--) {
            int result = socket.kick();
            if (result < 0 && !isTransient(-result)) {
                return result;
            }
            waiting = queued - transmit.consumed();
            if (result == 0 && waiting > 0 && !zeroCopy) {
                // Copy mode succeeds with frames left over only when the interface has no such transmit queue.
                return -Errno.EBUSY;
            }
        }
        return waiting;
    }

    /** Returns whether a retry may succeed: the call's budget or the driver's ring ran out, or a frame was dropped. */
    private static boolean isTransient(int errno) {
        return errno == Errno.EAGAIN || errno == Errno.EBUSY || errno == Errno.ENOBUFS;
    }

    /** Returns whether the kernel has finished with every frame. */
    public boolean isIdle() {
        return reclaim() == XdpRing.SIZE;
    }

    @Override
    public void close() {
        closed = true;
        undo.forEach(Runnable::run);
    }
}
