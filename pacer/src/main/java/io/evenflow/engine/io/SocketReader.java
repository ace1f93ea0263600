package io.evenflow.engine.io;

import io.evenflow.linux.Errno;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Memory;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import org.agrona.concurrent.UnsafeBuffer;

/** Reads sockets with recvmmsg, into slots of its own. */
public final class SocketReader implements AutoCloseable {
    private final int slotCount;
    private final UnsafeBuffer slots;
    private final Messages messages;
    private final Inbound inbound;

    public SocketReader(int slotCount) {
        this.slotCount = slotCount;
        slots = slotCount == 1 ? Memory.map(Inbound.SLOT_BYTES) : Memory.mapHuge(slotCount * Inbound.SLOT_BYTES);
        messages = new Messages(slotCount);
        inbound = new Inbound(slots);
        for (int i = 0; i < slotCount; i++) {
            inbound.prepare(messages, i);
        }
    }

    /** Delivers what one call brings, without waiting, and returns the number of deliveries. */
    public int read(Socket socket, SocketHandler handler) {
        int count = socket.receive(messages, slotCount);
        if (count == -Errno.EAGAIN) {
            return 0;
        }
        long nowNs = System.nanoTime();
        if (count < 0) {
            handler.onError(-count, nowNs);
            return 1;
        }
        for (int i = 0; i < count; i++) {
            inbound.wrap(messages, i);
            inbound.prepare(messages, i);
            handler.onReceive(inbound.from(socket), nowNs);
        }
        return count;
    }

    @Override
    public void close() {
        Memory.unmap(slots);
    }
}
