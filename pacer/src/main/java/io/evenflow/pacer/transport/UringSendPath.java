package io.evenflow.pacer.transport;

import io.evenflow.linux.Messages;
import io.evenflow.linux.Ring;
import io.evenflow.linux.Socket;

/**
 * Sends through a ring of its own. Left alone, io_uring would park a send that finds the socket full and let later ones
 * pass it. So each send is told not to wait, and is linked to the next, which its failure cancels.
 */
final class UringSendPath implements SendPath {
    private final Ring ring;

    UringSendPath(Ring.Mode mode) {
        ring = new Ring(MAX_MESSAGES, 2 * MAX_MESSAGES, mode);
    }

    @Override
    public int send(Socket socket, Messages messages, int count) {
        for (int i = 0; i < count; i++) {
            ring.prepareSend(socket, messages, i, i + 1 < count, i);
        }
        int sent = count;
        int error = 0;
        for (int pending = count; pending > 0; ) {
            ring.submit(pending);
            for (; ring.next(); pending--) {
                if (ring.result() < 0 && ring.tag() < sent) {
                    sent = (int) ring.tag();
                    error = ring.result();
                }
            }
        }
        return sent > 0 ? sent : error;
    }

    @Override
    public void close() {
        ring.close();
    }
}
