package io.evenflow.engine.endpoint;

import io.evenflow.linux.Errno;
import io.evenflow.linux.ErrorQueue;
import io.evenflow.linux.Socket;
import java.net.InetAddress;

/** Reads a socket's errors, and puts into words their true cause and the router that gave it. */
final class ErrorReader {
    /** The rest wait for the next error, so that a flood of them cannot hold the pacing thread. */
    private static final int MAX_READS = 64;

    private final ErrorQueue queue = new ErrorQueue();
    private final Socket socket;
    private final InetAddress peer;
    private int errno;
    private boolean fromNetwork;
    private String text = "";

    ErrorReader(Socket socket, InetAddress peer) {
        this.socket = socket;
        this.peer = peer;
    }

    /**
     * Takes an error number that a call returned, and empties the error queue. A repeat keeps the words that it had.
     */
    void read(int returned) {
        boolean repeat = returned == errno;
        boolean wasFromNetwork = fromNetwork;
        errno = returned;
        fromNetwork = false;
        for (int i = 0; i < MAX_READS && queue.next(socket); i++) {
            if (queue.isIcmp() && queue.errno() == returned && !fromNetwork) {
                fromNetwork = true;
                text = repeat && wasFromNetwork ? text : describeIcmp();
            }
        }
        if (!fromNetwork && (!repeat || wasFromNetwork)) {
            text = SocketError.describeLocal(returned);
        }
    }

    /** Returns whether the error was ICMP's word on an earlier packet, and so says nothing of the call that got it. */
    boolean isFromNetwork() {
        return fromNetwork;
    }

    String text() {
        return text;
    }

    private String describeIcmp() {
        String cause = Errno.text(errno);
        if (queue.isProhibited()) {
            cause = "prohibited by a firewall or a route";
        } else if (queue.isTimeExceeded()) {
            cause = "time to live exceeded, as in a routing loop";
        } else if (socket.isRaw() && SocketError.of(errno) == SocketError.REFUSED) {
            cause = "protocol unreachable";
        }
        InetAddress reporter = queue.reporter();
        return reporter.equals(peer) ? cause : cause + ", says " + SocketTarget.show(reporter);
    }
}
