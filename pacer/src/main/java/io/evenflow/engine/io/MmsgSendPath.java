package io.evenflow.engine.io;

import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;

/** Sends with sendmmsg. */
final class MmsgSendPath implements SendPath {
    @Override
    public int send(Socket socket, Messages messages, int count, boolean assured, ZeroCopyRefCount refCount) {
        return socket.send(messages, 0, count);
    }

    @Override
    public void close() {}
}
