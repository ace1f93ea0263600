package io.evenflow.engine.io;

import io.evenflow.linux.Errno;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Ring;
import io.evenflow.linux.Socket;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.agrona.collections.IntArrayList;
import org.agrona.collections.MutableInteger;
import org.jspecify.annotations.Nullable;

/**
 * Sends through a ring of its own. Left alone, io_uring would park a send that finds the socket full and let later ones
 * pass it. So each send is told not to wait, and is linked to the next, which its failure cancels. The links cost 5%,
 * so they are left out where the socket is known to have room.
 */
final class UringSendPath implements MessagePath {
    /**
     * The most zero-copy messages that the kernel may hold. Each owes one completion, so the queue has room for all.
     */
    private static final int MAX_HELD = 1024;

    private static final int INDEX_BITS = 8;

    private final Ring ring;
    private final boolean zeroCopy;

    /** A lone message reaches the driver about 1 µs sooner by sendmmsg, when the caches are cold. */
    private final boolean sendsSinglesDirectly;

    // Notifications come in any order. So a tag is a message's index, then a ticket that finds its reference count,
    // then a serial number that tells one use of the ticket from the next.
    private final @Nullable MutableInteger[] refCounts = new MutableInteger[MAX_HELD];
    private final long[] tags = new long[MAX_HELD];
    private long serial;

    private final IntArrayList freeTickets = new IntArrayList(MAX_HELD, -1);
    private int pending;
    private int sent;
    private int error;

    UringSendPath(Ring.Mode mode, boolean zeroCopy, boolean lowLatency) {
        this.zeroCopy = zeroCopy;
        sendsSinglesDirectly = lowLatency && !zeroCopy && mode != Ring.Mode.KERNEL_THREAD;
        ring = new Ring(MAX_MESSAGES, zeroCopy ? 2 * MAX_HELD : 2 * MAX_MESSAGES, mode);
        IntStream.range(0, MAX_HELD).forEach(freeTickets::addInt);
    }

    @Override
    public int send(Socket socket, Messages messages, int count, boolean assured, MutableInteger refCount) {
        if (count == 1 && sendsSinglesDirectly) {
            return socket.send(messages, 0, 1);
        }
        if (freeTickets.size() < count) {
            reclaim();
            return -Errno.EAGAIN;
        }
        boolean zeroCopied = usesZeroCopy(socket);
        for (int i = 0; i < count; i++) {
            ring.prepareSend(
                    socket, messages, i, !assured && i + 1 < count, zeroCopied, zeroCopied ? retain(refCount, i) : i);
        }
        sent = 0;
        pending = count;
        while (pending > 0) {
            ring.submit(pending);
            reap();
        }
        return sent > 0 ? sent : error;
    }

    /** A raw socket refuses zero-copy sends. */
    private boolean usesZeroCopy(Socket socket) {
        return zeroCopy && !socket.isRaw();
    }

    @Override
    public BooleanSupplier zeroCopy(Socket socket) {
        boolean used = usesZeroCopy(socket);
        return () -> used;
    }

    private long retain(MutableInteger refCount, int index) {
        int ticket = freeTickets.removeAt(freeTickets.size() - 1);
        refCounts[ticket] = refCount;
        refCount.increment();
        tags[ticket] = (++serial * MAX_HELD + ticket) << INDEX_BITS | index;
        return tags[ticket];
    }

    private void release(long tag) {
        int ticket = (int) (tag >>> INDEX_BITS) & (MAX_HELD - 1);
        MutableInteger refCount = refCounts[ticket];
        // A cancelled send says that nothing more will come, and may be notified all the same.
        if (refCount != null && tags[ticket] == tag) {
            refCount.decrement();
            refCounts[ticket] = null;
            freeTickets.addInt(ticket);
        }
    }

    private void reap() {
        while (ring.next()) {
            if (!ring.isNotification()) {
                pending--;
                int index = (int) ring.tag() & ((1 << INDEX_BITS) - 1);
                if (ring.result() >= 0) {
                    sent = Math.max(sent, index + 1);
                } else if (index == 0) {
                    error = ring.result();
                }
            }
            if (zeroCopy && !ring.more()) {
                release(ring.tag());
            }
        }
    }

    @Override
    public void add(Socket socket) {
        ring.register(socket);
    }

    @Override
    public void remove(Socket socket) {
        ring.unregister(socket);
    }

    @Override
    public boolean holdsBuffers() {
        return zeroCopy;
    }

    @Override
    public void reclaim() {
        if (ring.needsSubmit()) {
            ring.submit(0);
        }
        reap();
    }

    @Override
    public void close() {
        ring.close();
    }
}
