package io.evenflow.engine.flow;

import io.evenflow.linux.Errno;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.StreamRouter;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The listeners that share a port. Any thread may add or remove one, with effect at once. The lock is never held while
 * an application's code runs, so an application may open and close listeners under locks of its own.
 */
final class PortStreams {
    private final IdentityHashMap<HandshakeAcceptor, StreamListener> open = new IdentityHashMap<>();

    /** Those that have been removed, and that the pacing thread has yet to finish with. */
    private final List<StreamListener> leaving = new ArrayList<>();

    /** Null if the protocol has none. The port then has only its first listener. */
    private final @Nullable StreamRouter router;

    private @Nullable StreamListener latest;
    private boolean ended;

    PortStreams(@Nullable StreamRouter router, StreamListener first) {
        this.router = router;
        add(first);
    }

    /**
     * Adds one, unless the port has ended, and returns whether it did.
     *
     * @throws IllegalArgumentException if it cannot share the port with the others
     */
    synchronized boolean add(StreamListener listener) {
        if (ended) {
            return false;
        } else if (router != null) {
            router.add(listener.handshakes);
        } else if (!open.isEmpty()) {
            throw new IllegalArgumentException(Errno.text(Errno.EADDRINUSE));
        }
        open.put(listener.handshakes, listener);
        latest = listener;
        return true;
    }

    synchronized void remove(StreamListener listener) {
        if (open.remove(listener.handshakes) != null) {
            leaving.add(listener);
            if (router != null) {
                router.remove(listener.handshakes);
            }
        }
    }

    /** Returns the listener for a datagram, or null if there is none. */
    synchronized @Nullable StreamListener route(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs) {
        if (open.isEmpty()) {
            return null;
        }
        return router == null ? latest : open.get(router.route(buffer, offset, length, peer, nowNs));
    }

    synchronized boolean isOpen(StreamListener listener) {
        return open.containsKey(listener.handshakes);
    }

    synchronized List<StreamListener> all() {
        return List.copyOf(open.values());
    }

    /**
     * Returns, once, those that have been removed. If no other is left, it first ends the port, so that whoever finds
     * it ended can bind it again.
     */
    synchronized List<StreamListener> takeRemoved(Runnable closeSockets) {
        if (open.isEmpty() && !ended) {
            ended = true;
            closeSockets.run();
        }
        List<StreamListener> removed = List.copyOf(leaving);
        leaving.clear();
        return removed;
    }

    /** Removes every listener, and then does the same. */
    synchronized List<StreamListener> takeAll(Runnable closeSockets) {
        leaving.addAll(open.values());
        open.clear();
        return takeRemoved(closeSockets);
    }

    synchronized boolean hasEnded() {
        return ended;
    }
}
