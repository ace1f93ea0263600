package io.evenflow.tfrc.protocol.iperf3;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ExternalControl;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import org.agrona.DirectBuffer;

/** What both ends of a stream do before its data: the client sends a request, the server replies, and both wait. */
abstract class IperfConnection extends HandshakelessConnection implements ExternalControl {
    private static final long RETRY_NS = 1_000_000_000;

    /** iperf3 never repeats its reply. So after this many requests the client goes on, and the server decides. */
    private static final int MAX_REQUESTS = 4;

    /** Longer than the set-up of any test, which the control connection bounds. */
    private static final long START_TIMEOUT_NS = 300_000_000_000L;

    private final ConnectionContext context;
    private final boolean isClient;
    private final long giveUpNs;
    private volatile int burstPackets;

    /** It is 0 until the terms are known. */
    private volatile int headerLength;

    private volatile boolean connected;
    private volatile boolean started;
    private int requests;
    private long nextGreetingNs = Long.MIN_VALUE;

    IperfConnection(FlowSettings settings, ConnectionContext context, boolean isClient, long nowNs) {
        super(settings, context, State.CONNECTING);
        this.context = context;
        this.isClient = isClient;
        giveUpNs = nowNs + START_TIMEOUT_NS;
    }

    @Override
    public final void connect(boolean longCounters, int burst) {
        burstPackets = burst;
        headerLength = longCounters ? IperfFormat.LONG_HEADER : IperfFormat.SHORT_HEADER;
        context.wake().run();
    }

    @Override
    public final boolean isConnected() {
        return connected;
    }

    @Override
    public final void start() {
        started = true;
        context.wake().run();
    }

    final int headerLength() {
        return headerLength;
    }

    final int burstPackets() {
        return burstPackets;
    }

    /** Goes from connecting to open. */
    void open(long nowNs) {
        connected = true;
        state = State.OPEN;
    }

    /** Takes a datagram that is not data. */
    final void onOtherDatagram(DirectBuffer buffer, int offset, int length) {
        if (isClient && length == IperfFormat.GREETING_LENGTH) {
            connected = true;
        } else if (isClient || !IperfFormat.isRequest(buffer, offset, length)) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (connected && state == State.CONNECTING) {
            send(IperfFormat.REPLY);
        }
    }

    @Override
    public long deadlineNs() {
        if (state != State.CONNECTING) {
            return NEVER;
        } else if (started) {
            return 0;
        }
        return !connected && headerLength > 0 ? Math.max(0, nextGreetingNs) : giveUpNs;
    }

    @Override
    public void onTimer(long nowNs) {
        if (state != State.CONNECTING) {
            return;
        }
        if (!connected && headerLength > 0 && nowNs >= nextGreetingNs) {
            greet(nowNs);
        }
        // A test that has started has all its streams, even if the reply for this one was lost.
        if (started) {
            open(nowNs);
        } else if (nowNs >= giveUpNs) {
            abort(new Failure(FailureCause.TIMED_OUT, "no control connection started the stream"), nowNs);
        }
    }

    private void greet(long nowNs) {
        if (!isClient) {
            send(IperfFormat.REPLY);
            connected = true;
        } else if (requests == MAX_REQUESTS) {
            connected = true;
        } else {
            send(requests++ == 0 ? IperfFormat.REQUEST : IperfFormat.REPEATED_REQUEST);
            nextGreetingNs = nowNs + RETRY_NS;
        }
    }

    private void send(DirectBuffer datagram) {
        context.control().send(datagram, 0, datagram.capacity());
    }
}
