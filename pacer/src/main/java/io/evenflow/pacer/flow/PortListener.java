package io.evenflow.pacer.flow;

import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.Task;
import io.evenflow.pacer.transport.Inbox;
import io.evenflow.tfrc.wire.Call;
import io.evenflow.tfrc.wire.Doorman;
import io.evenflow.tfrc.wire.Measurements;
import io.evenflow.tfrc.wire.Wire;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A listening port. Its own socket sees handshakes alone: each accepted flow gets a connected socket on the same port,
 * and with it its own buffer, offloads, drop count and source address.
 */
final class PortListener extends Task implements Listener, Inbox {
    private static final int BUFFER_BYTES = 4 << 20;
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    private final Agents agents;
    private final Socket socket;
    private final InetSocketAddress address;
    private final FlowAcceptor acceptor;
    private final Doorman doorman;
    private final Messages reply = new Messages(1);
    private final Measurements measurements = new Measurements();
    private final CountDownLatch closed = new CountDownLatch(1);
    private volatile boolean closing;
    private @Nullable Inbound current;

    PortListener(Agents agents, Socket socket, Wire wire, FlowSettings settings, FlowAcceptor acceptor) {
        this.agents = agents;
        this.socket = socket;
        this.acceptor = acceptor;
        address = socket.localAddress();
        doorman = wire.listen(this::reply, measurements, settings);
    }

    /** Binds a listening socket. */
    static Socket bind(InetSocketAddress address) {
        Socket socket = Socket.udp(address.getAddress() instanceof Inet6Address);
        try {
            SocketOptions.reportDestination(socket);
            SocketOptions.requestReceiveBuffer(socket, BUFFER_BYTES);
            socket.bind(address);
            // Only after binding, so that a second listener on the port is still told that it is busy.
            SocketOptions.sharePort(socket);
            return socket;
        } catch (SystemException e) {
            socket.close();
            throw e;
        }
    }

    private void reply(DirectBuffer buffer, int offset, int length) {
        if (current != null && current.reply(socket, reply, buffer, offset, length) < 0) {
            measurements.add(Counter.CONTROL_SEND_FAILURES, 1);
        }
    }

    @Override
    protected void start(long nowNs) {
        agents.pacing().transport().receive().add(socket, this);
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        current = inbound;
        Call call =
                doorman.onDatagram(inbound.buffer(), inbound.offset(), inbound.length(), inbound.sourceBytes(), nowNs);
        if (call != null) {
            new Request(agents, call, new InetSocketAddress(inbound.destination(), address.getPort()), inbound.source())
                    .putTo(acceptor);
        }
        current = null;
    }

    @Override
    public void onError(int errno, long nowNs) {
        measurements.add(Counter.CONTROL_SEND_FAILURES, 1);
    }

    @Override
    protected void run(long nowNs) {
        if (closing) {
            abort("closed", nowNs);
        }
    }

    @Override
    protected void abort(String reason, long nowNs) {
        agents.pacing().transport().receive().remove(socket);
        discard();
        agents.pacing().retire(this);
        closed.countDown();
    }

    @Override
    protected void discard() {
        socket.close();
        reply.close();
    }

    @Override
    public InetSocketAddress localAddress() {
        return address;
    }

    @Override
    public long datagramsIgnored() {
        return measurements.get(Counter.DATAGRAMS_IGNORED);
    }

    @Override
    public void close() {
        closing = true;
        agents.pacing().poke(this);
        agents.pacing().awaitQuietly(closed, CLOSE_TIMEOUT);
    }
}
