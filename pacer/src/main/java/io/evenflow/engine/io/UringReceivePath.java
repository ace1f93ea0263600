package io.evenflow.engine.io;

import io.evenflow.linux.Errno;
import io.evenflow.linux.EventFd;
import io.evenflow.linux.ProvidedBuffers;
import io.evenflow.linux.Ring;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import org.agrona.collections.Int2ObjectHashMap;
import org.agrona.collections.IntHashSet;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Receives with one multishot recvmsg for each socket, into shared buffers. The kernel raises a flag in shared memory
 * when there is work, so an empty poll makes no system call.
 */
final class UringReceivePath implements ReceivePath {
    private static final int SLOTS = 32;
    private static final int SUBMISSIONS = 64;
    private static final int COMPLETIONS = 256;
    /** A socket that delivers this many times in a row is the busiest. */
    private static final int STREAK = 16;

    private static final long WAKE_UP = 0;
    private static final long CANCEL = -1;

    /** Another descriptor that ends a wait has this tag, less its number. */
    private static final long WAKING = -2;

    private static final long CLOSE_TIMEOUT_NS = 1_000_000_000;

    /** A tag is never reused, so a late completion cannot reach the next owner of a descriptor. */
    private static final class Entry {
        final Socket socket;
        final SocketHandler handler;
        final long tag;
        /** Whether its present request has had a slot. */
        boolean gotBuffer;

        Entry(Socket socket, SocketHandler handler, long tag) {
            this.socket = socket;
            this.handler = handler;
            this.tag = tag;
        }
    }

    private final Long2ObjectHashMap<Entry> byTag = new Long2ObjectHashMap<>();
    private final Int2ObjectHashMap<Entry> byDescriptor = new Int2ObjectHashMap<>();
    // The sockets whose requests have ended, oldest first: without ever getting a slot, or otherwise. Each is in one at
    // most.
    private final Queue<Entry> ended = new ArrayDeque<>();
    private final Queue<Entry> withoutBuffers = new ArrayDeque<>();

    private final IntHashSet waking = new IntHashSet();
    private final Ring ring;
    private final ProvidedBuffers buffers;
    /** For one datagram, recvmmsg is 1.2 µs quicker than a request, which also looks for a second before it returns. */
    private final SocketReader reader;

    private final EventFd wakeUp;
    private long lastTag;
    private int armed;
    private Polling polling = Polling.WAITING;
    private @Nullable Entry latest;
    private int streak;
    /** The socket that each poll reads outright, with no request left waiting on it. */
    private @Nullable Entry polled;

    /** The same socket, while it has no request at all and the reader serves it. */
    private @Nullable Entry direct;

    UringReceivePath(Ring.Mode mode, EventFd wakeUp) {
        this.wakeUp = wakeUp;
        ring = new Ring(SUBMISSIONS, COMPLETIONS, mode);
        try {
            buffers = new ProvidedBuffers(ring, SLOTS);
        } catch (SystemException e) {
            ring.close();
            throw e;
        }
        reader = new SocketReader(1);
        ring.preparePoll(wakeUp.fd(), WAKE_UP);
    }

    @Override
    public void add(Socket socket, SocketHandler handler) {
        Entry entry = new Entry(socket, handler, ++lastTag);
        byTag.put(entry.tag, entry);
        byDescriptor.put(socket.fd(), entry);
        arm(entry);
    }

    private void arm(Entry entry) {
        if (polling == Polling.LOW_LATENCY && entry == polled && direct == null) {
            direct = entry;
            return;
        }
        buffers.prepareReceive(entry.socket, entry != polled, entry.tag);
        entry.gotBuffer = false;
        armed++;
    }

    @Override
    public void remove(Socket socket) {
        Entry entry = byDescriptor.remove(socket.fd());
        if (entry != null) {
            cancel(entry);
        }
    }

    private void cancel(Entry entry) {
        byTag.remove(entry.tag);
        direct = entry == direct ? null : direct;
        withoutBuffers.remove(entry);
        ended.remove(entry);
        ring.prepareCancel(entry.tag, CANCEL);
        // At once: the request holds the socket open, and one not yet submitted names its descriptor.
        ring.submit(0);
    }

    @Override
    public int poll() {
        rearm();
        int read = direct == null ? 0 : reader.read(direct.socket, direct.handler);
        return read + reap();
    }

    private int reap() {
        if (ring.needsSubmit()) {
            ring.submit(0);
        }
        if (!ring.next()) {
            return 0;
        }
        long nowNs = System.nanoTime();
        int deliveries = 0;
        int budget = COMPLETIONS;
        do {
            if (ring.tag() == WAKE_UP) {
                wakeUp.clear();
                ring.preparePoll(wakeUp.fd(), WAKE_UP);
            } else if (ring.tag() <= WAKING) {
                waking.remove((int) (WAKING - ring.tag()));
            } else if (ring.tag() != CANCEL && onCompletion(nowNs)) {
                deliveries++;
            }
        } while (--budget > 0 && ring.next());
        return deliveries;
    }

    private boolean onCompletion(long nowNs) {
        boolean delivered = false;
        Entry entry = byTag.get(ring.tag());
        int id = ring.bufferId();
        int errno = -ring.result();
        if (entry != null && errno <= 0 && id >= 0) {
            entry.handler.onReceive(buffers.view(id).from(entry.socket), nowNs);
            noteDelivery(entry);
            delivered = true;
        } else if (entry != null
                && errno > 0
                && errno != Errno.ENOBUFS
                && errno != Errno.ECANCELED
                && errno != Errno.EAGAIN) {
            entry.handler.onError(errno, nowNs);
            delivered = true;
        }
        if (id >= 0) {
            buffers.recycle(id);
        }
        // The request ends on an error, when the slots run out, or when the completion queue overflows. The datagrams
        // wait in the socket meanwhile.
        if (!ring.more()) {
            armed--;
            if (entry != null) {
                (errno == Errno.ENOBUFS && !entry.gotBuffer ? withoutBuffers : ended).add(entry);
            }
        }
        return delivered;
    }

    /**
     * Sockets that got no buffer go first, or a flooded socket would take every slot every time. They go a few at a
     * time: all at once, most would only find the slots gone again.
     */
    private void rearm() {
        if (direct != null && (polling != Polling.LOW_LATENCY || direct != polled)) {
            ended.add(direct);
            direct = null;
        }
        for (int i = 0; i < SLOTS / 2 && !withoutBuffers.isEmpty(); i++) {
            arm(withoutBuffers.remove());
        }
        while (!ended.isEmpty()) {
            arm(ended.remove());
        }
    }

    private void noteDelivery(Entry entry) {
        streak = entry == latest ? Math.min(streak + 1, STREAK) : 0;
        latest = entry;
        entry.gotBuffer = true;
        if (polling != Polling.WAITING && streak == STREAK && entry != polled) {
            polled = entry;
            // It is armed again, in the other way, when the cancellation comes back.
            ring.prepareCancel(entry.tag, CANCEL);
        }
    }

    @Override
    public void setPolling(Polling now) {
        polling = now;
        if (polling == Polling.WAITING) {
            polled = null;
        }
    }

    @Override
    public void await(long timeoutNs) {
        setPolling(Polling.WAITING);
        rearm();
        ring.await(withoutBuffers.isEmpty() ? timeoutNs : 0);
    }

    @Override
    public void wakeOn(int fd) {
        if (waking.add(fd)) {
            ring.preparePoll(fd, WAKING - fd);
        }
    }

    @Override
    public void stopWakingOn(int fd) {
        if (waking.contains(fd)) {
            ring.prepareCancel(WAKING - fd, CANCEL);
            ring.submit(0);
        }
    }

    @Override
    public void close() {
        List.copyOf(byTag.values()).forEach(this::cancel);
        long deadlineNs = System.nanoTime() + CLOSE_TIMEOUT_NS;
        while (armed > 0 && System.nanoTime() < deadlineNs) {
            ring.await(CLOSE_TIMEOUT_NS / 100);
            poll();
        }
        ring.close();
        reader.close();
        // A request that is somehow still alive could write to the slots, so then they stay mapped.
        if (armed == 0) {
            buffers.close();
        }
    }
}
