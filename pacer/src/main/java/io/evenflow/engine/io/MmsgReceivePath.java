package io.evenflow.engine.io;

import io.evenflow.linux.Epoll;
import io.evenflow.linux.EventFd;
import io.evenflow.linux.Socket;
import org.agrona.collections.Int2ObjectHashMap;
import org.agrona.collections.IntHashSet;

/** Receives with recvmmsg, from the sockets that epoll finds ready. */
final class MmsgReceivePath implements ReceivePath {
    private static final int SLOTS = 32;

    private record Entry(Socket socket, SocketHandler handler) {}

    private final Int2ObjectHashMap<Entry> entries = new Int2ObjectHashMap<>();
    private final IntHashSet waking = new IntHashSet();
    private final Epoll epoll = new Epoll();
    private final SocketReader reader = new SocketReader(SLOTS);
    private final EventFd wakeUp;

    MmsgReceivePath(EventFd wakeUp) {
        this.wakeUp = wakeUp;
        epoll.add(wakeUp.fd());
    }

    @Override
    public void add(Socket socket, SocketHandler handler) {
        epoll.add(socket.fd());
        entries.put(socket.fd(), new Entry(socket, handler));
    }

    @Override
    public void remove(Socket socket) {
        if (entries.remove(socket.fd()) != null) {
            epoll.remove(socket.fd());
        }
    }

    @Override
    public int poll() {
        int deliveries = 0;
        int ready = epoll.poll();
        for (int i = 0; i < ready; i++) {
            Entry entry = entries.get(epoll.ready(i));
            if (entry == null && epoll.ready(i) == wakeUp.fd()) {
                wakeUp.clear();
            } else if (entry == null) {
                stopWakingOn(epoll.ready(i));
            } else {
                deliveries += reader.read(entry.socket(), entry.handler());
            }
        }
        return deliveries;
    }

    @Override
    public void await(long timeoutNs) {
        epoll.await(timeoutNs);
    }

    @Override
    public void wakeOn(int fd) {
        if (waking.add(fd)) {
            epoll.add(fd);
        }
    }

    @Override
    public void stopWakingOn(int fd) {
        if (waking.remove(fd) && !entries.containsKey(fd)) {
            epoll.remove(fd);
        }
    }

    @Override
    public void close() {
        epoll.close();
        reader.close();
    }
}
