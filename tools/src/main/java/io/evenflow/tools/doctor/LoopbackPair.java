package io.evenflow.tools.doctor;

import io.evenflow.linux.Errno;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Memory;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tools.result.model.CheckResult;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.agrona.concurrent.UnsafeBuffer;

/** Two throwaway sockets, connected to each other, and one message to send between them. */
final class LoopbackPair implements AutoCloseable {
    static final int DATAGRAM_BYTES = 1000;
    static final int MAX_DATAGRAMS = 4;
    private static final int TIMEOUT_MS = 2000;

    final Socket from = Socket.udp(false);
    final Socket to = Socket.udp(false);
    private final UnsafeBuffer payload = Memory.map(MAX_DATAGRAMS * DATAGRAM_BYTES);
    private final UnsafeBuffer slot = Memory.map(Inbound.SLOT_BYTES);
    private final Messages outgoing = new Messages(1);
    private final Messages incoming = new Messages(1);

    private LoopbackPair() {}

    static CheckResult probe(Function<LoopbackPair, CheckResult> probe) {
        try (LoopbackPair pair = new LoopbackPair()) {
            try {
                pair.connect();
            } catch (SystemException e) {
                return CheckResult.warn(
                        "not tried, since loopback is down: " + e.getMessage(), "sudo ip link set lo up");
            }
            return probe.apply(pair);
        }
    }

    private void connect() {
        from.bind(new InetSocketAddress(Inet4Address.ofLiteral("127.0.0.1"), 0));
        to.bind(new InetSocketAddress(from.localAddress().getAddress(), 0));
        from.connect(to.localAddress());
        to.connect(from.localAddress());
    }

    /** Returns a message of so many datagrams. More than one needs GSO. */
    Messages message(int datagrams) {
        outgoing.setOutgoing(
                0, payload.addressOffset(), datagrams * DATAGRAM_BYTES, datagrams > 1 ? DATAGRAM_BYTES : 0);
        return outgoing;
    }

    void send(int datagrams) {
        int result = from.send(message(datagrams), 0, 1);
        if (result < 0) {
            throw new SystemException("sendmmsg", -result);
        }
    }

    /** Waits for the next buffer, and returns its length. */
    int receive() {
        for (int waitedMs = 0; waitedMs < TIMEOUT_MS; waitedMs++) {
            Inbound inbound = new Inbound(slot);
            inbound.prepare(incoming, 0);
            if (to.receive(incoming, 1) == 1) {
                inbound.wrap(incoming, 0);
                return inbound.length();
            }
            LockSupport.parkNanos(1_000_000);
        }
        throw new SystemException("nothing arrived over loopback", Errno.ETIME);
    }

    @Override
    public void close() {
        from.close();
        to.close();
        Memory.unmap(payload);
        Memory.unmap(slot);
    }
}
