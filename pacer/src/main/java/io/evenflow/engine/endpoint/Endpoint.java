package io.evenflow.engine.endpoint;

import io.evenflow.IoMode;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.engine.io.Transport;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.XdpQueue;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Sockets that flows attach to, and that stay open while any flow uses them. A flow may move to another endpoint. It
 * knows nothing of its flows but their connection IDs.
 */
public final class Endpoint extends EndpointSockets {
    private final PacingAgent agent;
    private final Transport transport;
    private final Demultiplexer flows;
    private final Protocol protocol;
    private final FlowSettings settings;
    private Supplier<Optional<XdpQueue>> xdpQueue = Optional::empty;

    /** The flows that use it or are about to. The sockets close when there are none. */
    private final AtomicInteger users = new AtomicInteger(1);

    private boolean shared;
    private Runnable onClose = () -> {};
    private @Nullable SharedBatch sharedBatch;
    private volatile @Nullable BatchSender sender;

    /**
     * Opens the sockets, on any thread, for one user.
     *
     * @throws SystemException if the kernel refuses
     */
    public Endpoint(
            Protocol protocol,
            SocketFactory factory,
            EndpointBindings bindings,
            FlowSettings settings,
            boolean sends,
            PacingAgent agent) {
        this(protocol, factory, bindings, settings, sends, agent, 0);
    }

    private Endpoint(
            Protocol protocol,
            SocketFactory factory,
            EndpointBindings bindings,
            FlowSettings settings,
            boolean sends,
            PacingAgent agent,
            int formerPort) {
        super(protocol, factory, bindings, settings, sends, formerPort);
        this.agent = agent;
        transport = agent.transport();
        this.protocol = protocol;
        this.settings = settings;
        flows = new Demultiplexer(this, agent);
        closeOnFailure(() -> {
            if (sends) {
                transport.send().expect(socket);
            } else {
                xdpQueue = transport.receive().expect(socket);
            }
        });
    }

    /**
     * Opens the endpoint that replaces this one, on the same port of the interface that now has its interface's name.
     * Returns null while that has no address to send from.
     *
     * @throws SystemException if the kernel refuses
     */
    public @Nullable Endpoint successor() {
        Endpoint next = new Endpoint(
                protocol,
                socket::sibling,
                bindings,
                settings,
                sends(),
                agent,
                localAddress().getPort());
        if (!next.isSettledAfter(this)) {
            next.release();
            return null;
        }
        next.closeOnFailure(() -> passOptionsTo(next));
        return next;
    }

    /** Waits until the path of its data is set up. If that cannot carry the data, it closes the sockets and throws. */
    public void checkPath() {
        closeOnFailure(() -> {
            if (sends()) {
                transport.send().check(socket);
            } else {
                transport.receive().check(socket);
            }
        });
    }

    /** Returns false for a while, if the path that its data will take is still being set up. */
    public boolean isReady() {
        return transport.receive().isReady(socket);
    }

    private void closeOnFailure(Runnable step) {
        try {
            step.run();
        } catch (RuntimeException e) {
            release();
            throw e;
        }
    }

    /**
     * Lets more flows use it. Call it before the first attaches.
     *
     * @param strays takes what belongs to none of them, if anything should
     * @param whenClosed is run once the last has gone
     */
    void share(ConnectionIdReader ids, @Nullable StrayHandler strays, Runnable whenClosed) {
        shared = true;
        onClose = whenClosed;
        flows.share(ids, strays);
        makeRoomForFeedback();
    }

    /**
     * Passes on the datagrams that other peers sent to a listener's port, and that this socket took between its bind
     * and its connect. Call it before the first flow attaches.
     */
    public void passOnEarlyDatagrams(SocketHandler listener) {
        flows.passOnEarlyDatagrams(listener);
    }

    /** Returns the agent whose thread serves it. */
    public PacingAgent agent() {
        return agent;
    }

    /** Returns whether several flows may use it. */
    public boolean isShared() {
        return shared;
    }

    /** Adds a user, from any thread. Returns false if it has closed. */
    boolean retain() {
        return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
    }

    /** Removes a user that is not attached, from any thread. The last to go closes the sockets. */
    public void release() {
        if (users.decrementAndGet() == 0) {
            sockets.forEach(Socket::close);
            onClose.run();
        }
    }

    /** Starts to deliver the datagrams of a flow that is one of its users. */
    public void attach(FlowHandler flow) {
        if (flows.size() == 0) {
            transport.receive().add(socket, flows);
            reportsIn.forEach(each -> transport.receive().add(each, flows::onReport));
            // Gathering is a copy, which zero-copy sends are there to spare, and AF_XDP carries only data.
            if (shared && transport.send().segments() && !transport.send().holdsBuffers()) {
                sender = new BatchSender(socket, settings.gso(), agent, flows::takeError);
                sharedBatch = new SharedBatch(sender, agent);
            }
        }
        flows.add(flow);
    }

    /** Stops delivering to a flow, and removes it as a user. Not to be done inside a delivery. */
    public void detach(FlowHandler flow) {
        if (flows.remove(flow) && flows.size() == 0) {
            Optional.ofNullable(sharedBatch).ifPresent(SharedBatch::close);
            sharedBatch = null;
            sockets.forEach(transport.receive()::remove);
            Optional.ofNullable(sender).ifPresent(BatchSender::close);
            sender = shared ? null : sender;
        }
        release();
    }

    int flowCount() {
        return flows.size();
    }

    /** Returns what gathers its flows' datagrams, or null if each flow sends its own. */
    @Nullable
    SharedBatch sharedBatch() {
        return sharedBatch;
    }

    /** Sends a control packet, at the end of the turn if the socket gathers datagrams. Returns whether it was taken. */
    public boolean sendControl(DirectBuffer buffer, int offset, int length) {
        if (sharedBatch == null) {
            return sendAlone(buffer, offset, length);
        }
        boolean room = sharedBatch.makeRoom();
        if (room) {
            sharedBatch.add(buffer, offset, length);
        }
        return room;
    }

    /** Sends a control packet at once, after any datagrams that were gathered, and returns whether it left. */
    public boolean sendAlone(DirectBuffer buffer, int offset, int length) {
        if (sharedBatch != null) {
            sharedBatch.sendNow();
        }
        int result = controlOut.send(buffer, offset, length);
        if (result < 0 && flows.takeError(-result)) {
            result = controlOut.send(buffer, offset, length);
        }
        return result >= 0;
    }

    /** Tells an attached flow of drops that no later datagram has shown yet. */
    public void readDrops(FlowHandler flow) {
        flows.readDrops(flow);
    }

    /** Returns what the send path can see to be in the way of a handshake that has failed. */
    public Optional<String> obstacle() {
        return transport.send().obstacle(socket);
    }

    /** Returns the way to send data. The first call readies the socket for that, with the settings that were agreed. */
    BatchSender sender(FlowSettings agreed) {
        BatchSender opened = sender;
        if (opened == null) {
            if (agreed.ecn()) {
                setTrafficClass(agreed.dscp() << 2 | Connection.ECN_ECT_0);
            }
            opened = new BatchSender(socket, agreed.gso(), agent, flows::takeError);
            sender = opened;
        }
        return opened;
    }

    @Override
    public IoMode io() {
        return sends() || xdpQueue.get().isPresent() ? transport.io() : transport.receiveIo();
    }

    @Override
    public boolean zeroCopy() {
        BatchSender current = sender;
        return sends()
                ? current != null && current.gsoSender.zeroCopy()
                : xdpQueue.get().filter(XdpQueue::zeroCopy).isPresent();
    }

    @Override
    public boolean gso() {
        BatchSender current = sender;
        return sends() && current != null && current.gsoSender.gso();
    }
}
