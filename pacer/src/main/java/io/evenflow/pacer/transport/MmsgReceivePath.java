package io.evenflow.pacer.transport;

import io.evenflow.linux.Epoll;
import io.evenflow.linux.Errno;
import io.evenflow.linux.EventFd;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Memory;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import org.agrona.collections.Int2ObjectHashMap;
import org.agrona.concurrent.UnsafeBuffer;

/** Receives with recvmmsg, from the sockets that epoll finds ready. */
final class MmsgReceivePath implements ReceivePath {
    private static final int SLOTS = 32;

    private record Entry(Socket socket, SocketHandler handler) {}

    private final Int2ObjectHashMap<Entry> entries = new Int2ObjectHashMap<>();
    private final Epoll epoll = new Epoll();
    private final UnsafeBuffer slots = Memory.mapHuge(SLOTS * Inbound.SLOT_BYTES);
    private final Messages messages = new Messages(SLOTS);
    private final Inbound inbound = new Inbound(slots);
    private final EventFd wakeUp;

    MmsgReceivePath(EventFd wakeUp) {
        this.wakeUp = wakeUp;
        epoll.add(wakeUp.fd());
        for (int i = 0; i < SLOTS; i++) {
            reset(i);
        }
    }

    private void reset(int index) {
        messages.setIncoming(index, slots.addressOffset() + (long) index * Inbound.SLOT_BYTES);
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
            if (entry == null) {
                wakeUp.clear();
            } else {
                deliveries += receive(entry);
            }
        }
        return deliveries;
    }

    private int receive(Entry entry) {
        int count = entry.socket().receive(messages, SLOTS);
        if (count == -Errno.EAGAIN) {
            return 0;
        }
        long nowNs = System.nanoTime();
        if (count < 0) {
            entry.handler().onError(-count, nowNs);
            return 1;
        }
        for (int i = 0; i < count; i++) {
            inbound.wrap(messages, i);
            reset(i);
            entry.handler().onReceive(inbound.from(entry.socket()), nowNs);
        }
        return count;
    }

    @Override
    public void await(long timeoutNs) {
        epoll.await(timeoutNs);
    }

    @Override
    public void close() {
        epoll.close();
        messages.close();
        Memory.unmap(slots);
    }
}
