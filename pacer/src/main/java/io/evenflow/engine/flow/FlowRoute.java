package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.engine.agent.EngineLog;
import io.evenflow.engine.endpoint.DeviceWatch;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.FlowHandler;
import io.evenflow.engine.endpoint.SocketError;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.Counter;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Optional;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A flow's way to its peer: the endpoint that it has now, the errors that come from there, and the move to another. */
final class FlowRoute implements DatagramSender {
    /** Where a pacing thread pads its probes. No datagram is longer. */
    private static final ThreadLocal<UnsafeBuffer> PADDED =
            ThreadLocal.withInitial(() -> new UnsafeBuffer(new byte[1 << 16]));

    private static final long RECONNECT_INTERVAL_NS = 100_000_000;

    volatile Endpoint endpoint;
    private final EngineLog log;
    private final Measurements local;
    private final FlowParts.@Nullable EndpointOpener reconnect;
    private final Consumer<Endpoint> beforeMove;
    private @Nullable DeviceWatch deviceWatch;
    private @Nullable Endpoint next;
    private long nextReconnectNs;
    private @Nullable SocketError error;
    private String errorCause = "";
    private boolean warnedOfFirewall;
    private boolean warnedOfPath;

    FlowRoute(FlowParts parts, Measurements local, Consumer<Endpoint> beforeMove) {
        endpoint = parts.endpoint();
        log = endpoint.agent().log();
        reconnect = parts.reconnect();
        this.local = local;
        this.beforeMove = beforeMove;
    }

    String peerName() {
        return SocketTarget.show(endpoint.remoteAddress());
    }

    @Override
    public void send(DirectBuffer buffer, int offset, int length) {
        count(endpoint.sendControl(buffer, offset, length));
    }

    /** A narrow hop may pass or drop a GSO buffer whole, so a probe leaves by itself. */
    @Override
    public void sendPadded(DirectBuffer buffer, int offset, int length, int datagramLength) {
        UnsafeBuffer padded = PADDED.get();
        int padding = Math.max(0, datagramLength - length);
        padded.putBytes(0, buffer, offset, length);
        padded.setMemory(length, padding, (byte) 0);
        count(endpoint.sendAlone(padded, 0, length + padding));
    }

    private void count(boolean left) {
        local.add(Counter.CONTROL_SEND_FAILURES, left ? 0 : 1);
    }

    @Override
    public int pathLimit() {
        return endpoint.pathLimit();
    }

    @Override
    public boolean isShared() {
        return endpoint.isShared();
    }

    /** Takes an error of the socket, and returns whether it calls for an {@link #update}. */
    boolean onError(SocketError kind, String cause) {
        local.add(Counter.SENDS_FILTERED, kind == SocketError.FILTERED ? 1 : 0);
        if (kind == SocketError.FILTERED && !warnedOfFirewall) {
            warnedOfFirewall = true;
            log.notice("this host's firewall drops packets of the flow; they count as lost");
        } else if (kind == SocketError.REFUSED || kind == SocketError.PASSING) {
            local.add(Counter.UNREACHABLE_ERRORS, 1);
            error = kind;
            errorCause = cause;
        }
        return error != null;
    }

    /** Starts to deliver to the flow, and to follow the interface that its sockets are bound to. */
    void attach(FlowHandler flow) {
        endpoint.attach(flow);
        NetworkDevice device = endpoint.device();
        if (device != null) {
            deviceWatch = new DeviceWatch(device, new OnDevice(flow), text -> log.notice(peerName() + ": " + text));
        }
    }

    /** Moves the flow to the interface that replaces its own. */
    private final class OnDevice implements DeviceWatch.DeviceUser {
        private final FlowHandler flow;

        OnDevice(FlowHandler flow) {
            this.flow = flow;
        }

        @Override
        public boolean hasLostDevice() {
            return endpoint.hasLostDevice();
        }

        @Override
        public void onDeviceLost() {
            endpoint.leaveGroup();
        }

        @Override
        public boolean reopen() {
            // The flow may have moved meanwhile, or the interface have come back with its old index.
            if (!hasLostDevice() && !endpoint.hasGroup()) {
                return true;
            }
            Endpoint fresh = endpoint.successor();
            if (fresh != null) {
                moveTo(fresh, flow);
            }
            return fresh != null;
        }
    }

    /** Returns when an {@link #update} is needed, whatever else happens. */
    long dueNs() {
        return deviceWatch == null ? Connection.NEVER : deviceWatch.dueNs();
    }

    /** Has the flow go on through a new endpoint, from the next {@link #update}. */
    void moveSoon(Endpoint fresh) {
        if (next != null) {
            next.release();
        }
        next = fresh;
    }

    /** Makes any move that is due, and tells the connection of errors. It must not be called inside a delivery. */
    void update(FlowHandler flow, long nowNs) {
        Connection connection = flow.connection();
        if (reconnect != null && connection.state() == Connection.State.CONNECTING && connection.needsOwnSocket()) {
            moveSoon(reconnect.open(false));
        }
        if (next != null) {
            Endpoint fresh = next;
            next = null;
            moveTo(fresh, flow);
        }
        if (deviceWatch != null) {
            deviceWatch.poll(nowNs);
        }
        if (error != null) {
            passOnError(connection, nowNs);
        }
        if (reconnect != null && nowNs >= nextReconnectNs && connection.mayNeedNewAddress(nowNs)) {
            nextReconnectNs = nowNs + RECONNECT_INTERVAL_NS;
            followLocalAddress(reconnect, flow);
        }
    }

    private void passOnError(Connection connection, long nowNs) {
        boolean refused = error == SocketError.REFUSED;
        error = null;
        if (refused) {
            connection.onUnreachable(errorCause, nowNs);
            return;
        }
        connection.onPathError(errorCause, nowNs);
        if (connection.state() == Connection.State.OPEN && !warnedOfPath) {
            warnedOfPath = true;
            log.notice(peerName() + ": " + errorCause + "; the flow goes on");
        }
    }

    /** Moves to a new socket if this host would now send from another address, as after a change of network. */
    private void followLocalAddress(FlowParts.EndpointOpener opener, FlowHandler flow) {
        try {
            Endpoint fresh = opener.open(endpoint.isShared());
            if (fresh.hasLocalHostOf(endpoint) || !fresh.isSettledAfter(endpoint)) {
                fresh.release();
            } else {
                moveTo(fresh, flow);
            }
        } catch (EvenflowException e) {
            // There is no route yet.
        }
    }

    private void moveTo(Endpoint fresh, FlowHandler flow) {
        if (fresh.equals(endpoint)) {
            fresh.release();
            return;
        }
        beforeMove.accept(fresh);
        fresh.attach(flow);
        endpoint.detach(flow);
        endpoint = fresh;
        log.debug(() -> "flow moved: " + SocketTarget.show(fresh.localAddress()) + " to " + peerName());
    }

    void close(FlowHandler flow) {
        endpoint.detach(flow);
        Optional.ofNullable(next).ifPresent(Endpoint::release);
    }
}
