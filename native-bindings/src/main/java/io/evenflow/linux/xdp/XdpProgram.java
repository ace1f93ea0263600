package io.evenflow.linux.xdp;

import io.evenflow.linux.Descriptor;
import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.generated.libc.LibC;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Evenflow's XDP program on one interface. A BPF link holds it there, so it goes when the process dies. An interface
 * takes only one program, so all the engines of a process share it.
 */
public final class XdpProgram implements FlowFilter, AutoCloseable {

    private static final int MAX_FLOWS = 65_536;

    /** The link of a process that has just ended may take a moment to go. */
    private static final long MAX_BUSY_NS = 100_000_000;

    private static final long BUSY_PAUSE_NS = 5_000_000;

    private record Place(long namespace, int interfaceIndex) {}

    private static final Map<Place, XdpProgram> ATTACHED = new HashMap<>();

    private final ArrayDeque<Descriptor> descriptors = new ArrayDeque<>();
    private final Place place;
    private final Descriptor flows;
    private final Descriptor sockets;
    private int users;

    private XdpProgram(Place place) {
        this.place = place;
        try {
            int lazily = LibC.BPF_F_NO_PREALLOC();
            flows = own(Bpf.createMap(
                    LibC.BPF_MAP_TYPE_HASH(), FlowKey.BYTES, RedirectCode.VALUE_BYTES, MAX_FLOWS, lazily));
            sockets = own(
                    Bpf.createMap(LibC.BPF_MAP_TYPE_XSKMAP(), Integer.BYTES, Integer.BYTES, XdpSocket.MAX_QUEUES, 0));
            link(own(Bpf.loadXdp("evenflow", RedirectCode.assemble(place.interfaceIndex(), flows, sockets))));
        } catch (SystemException e) {
            descriptors.forEach(Descriptor::close);
            throw e;
        }
    }

    private Descriptor own(Descriptor descriptor) {
        descriptors.push(descriptor);
        return descriptor;
    }

    private void link(Descriptor program) {
        for (long deadlineNs = System.nanoTime() + MAX_BUSY_NS; ; LockSupport.parkNanos(BUSY_PAUSE_NS)) {
            try {
                own(Bpf.linkXdp(program, place.interfaceIndex()));
                return;
            } catch (SystemException e) {
                if (e.errno() != Errno.EBUSY || System.nanoTime() > deadlineNs) {
                    throw e;
                }
            }
        }
    }

    /** Returns the program on an interface of this thread's namespace, attaching it if need be. Each user closes it. */
    public static XdpProgram attach(int interfaceIndex) {
        Place place = new Place(XdpSocket.namespace(), interfaceIndex);
        synchronized (ATTACHED) {
            XdpProgram program = ATTACHED.computeIfAbsent(place, XdpProgram::new);
            program.users++;
            return program;
        }
    }

    /** Explains a failure to attach it. */
    public static String cause(SystemException e) {
        if (e.errno() == Errno.EPERM) {
            return "that needs root, or CAP_BPF and CAP_NET_ADMIN";
        } else if (e.errno() == Errno.EBUSY || e.errno() == LibC.EEXIST()) {
            return "it already has another";
        } else if (e.errno() == Errno.ENOSYS) {
            return "this kernel lacks CONFIG_BPF_SYSCALL";
        }
        return "the kernel refused it (" + Errno.text(e.errno()) + "), as a driver does if the MTU is too large";
    }

    /** Lets a queue's socket take the flows that will be redirected to it. It is forgotten when it closes. */
    public void add(XdpQueue queue) {
        Bpf.update(sockets, words(queue.id()), words(queue.fd()));
    }

    @Override
    public boolean redirect(FlowKey flow, XdpQueue queue) {
        int maxLength = queue.receive().longestFrame() - EthernetFrame.IPV6_END;
        return Bpf.update(flows, bytes(flow), words(queue.id(), queue.id(), maxLength));
    }

    @Override
    public void pass(FlowKey flow) {
        Bpf.delete(flows, bytes(flow));
    }

    /** Returns the queue on which a flow's packets arrive, or the given one if the flow is not redirected. */
    public int queueOf(FlowKey flow, int otherwise) {
        UnsafeBuffer value = new UnsafeBuffer(new byte[RedirectCode.VALUE_BYTES]);
        return Bpf.lookUp(flows, bytes(flow), value) ? value.getInt(RedirectCode.SEEN_QUEUE) : otherwise;
    }

    private static UnsafeBuffer bytes(FlowKey flow) {
        UnsafeBuffer key = new UnsafeBuffer(new byte[FlowKey.BYTES]);
        flow.write(key, 0);
        return key;
    }

    private static UnsafeBuffer words(int... values) {
        UnsafeBuffer words = new UnsafeBuffer(new byte[values.length * Integer.BYTES]);
        for (int i = 0; i < values.length; i++) {
            words.putInt(i * Integer.BYTES, values[i]);
        }
        return words;
    }

    /** Removes a user. The last takes the program off the interface. */
    @Override
    public void close() {
        synchronized (ATTACHED) {
            if (--users == 0) {
                ATTACHED.remove(place);
                descriptors.forEach(Descriptor::close);
            }
        }
    }
}
