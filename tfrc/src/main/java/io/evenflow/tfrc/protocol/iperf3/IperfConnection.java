package io.evenflow.tfrc.protocol.iperf3;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ExternalControl;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import org.agrona.DirectBuffer;

/** What both ends of a stream do before its data: the client sends a request, the server replies, and both wait. */
abstract class IperfConnection extends HandshakelessConnection implements ExternalControl {
    private static final long USUAL_RETRY_NS = 1_000_000_000;

    /** iperf3 never repeats its reply. So after this many requests the client goes on, and the server decides. */
    private static final int MAX_GREETINGS = 4;

    /** The last stream holds up no other, so it tries for longer. */
    private static final int MAX_LAST_GREETINGS = 16;

    /** So many waits outlast the set-up of any test, which the control connection bounds. */
    private static final int WAITS_TO_START = 2048;

    private final ConnectionContext context;
    private final boolean isClient;
    private final long retryNs;
    private final long giveUpNs;
    private volatile int burstPackets;

    /** It is 0 until the terms are known. */
    private volatile int headerLength;

    private volatile boolean connected;
    private volatile boolean started;
    private volatile boolean last;
    private int greetings;
    private long nextGreetingNs;

    IperfConnection(FlowSettings settings, ConnectionContext context, boolean isClient, long nowNs) {
        super(settings, context, State.CONNECTING);
        this.context = context;
        this.isClient = isClient;
        retryNs = TestLimits.plan(settings).answerWaitNs(USUAL_RETRY_NS);
        giveUpNs = nowNs + WAITS_TO_START * retryNs;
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
    public final void markLast() {
        last = true;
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
        } else if (isClient || !IperfFormat.isRequest(length)) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (connected && state == State.CONNECTING) {
            send(IperfFormat.REPLY);
        }
    }

    /** Returns whether this end receives, and has had no data yet. */
    boolean awaitsData() {
        return false;
    }

    @Override
    public long deadlineNs() {
        if (state != State.CONNECTING) {
            return state == State.OPEN ? nextGreetingNs : NEVER;
        } else if (started) {
            return 0;
        }
        return headerLength > 0 ? Math.min(nextGreetingNs, giveUpNs) : giveUpNs;
    }

    @Override
    public void onTimer(long nowNs) {
        if (state != State.CLOSED && headerLength > 0 && nowNs >= nextGreetingNs) {
            boolean greeted = isClient ? request() : reply();
            nextGreetingNs = greeted ? nowNs + retryNs : NEVER;
        }
        // A test that has started has all its streams, even if the reply for this one was lost.
        if (state == State.CONNECTING && started) {
            open(nowNs);
        } else if (state == State.CONNECTING && nowNs >= giveUpNs) {
            abort(new Failure(FailureCause.TIMED_OUT, "no control connection started the stream"), nowNs);
        }
    }

    /** Sends a client's request if that is still needed, and returns whether it was. */
    private boolean request() {
        if (connected || started || greetings >= (last ? MAX_LAST_GREETINGS : MAX_GREETINGS)) {
            connected = true;
            return false;
        }
        // A server that has its last stream starts the test. One that still has not may be deaf to an empty request.
        boolean whole = greetings == 0 || (last && greetings >= MAX_GREETINGS - 1);
        send(whole ? IperfFormat.REQUEST : IperfFormat.REPEATED_REQUEST);
        greetings++;
        return true;
    }

    /**
     * Does the same for a server's reply. iperf3's client never asks twice. If it is to send, it reads nothing after
     * the reply, and so a copy does no harm.
     */
    private boolean reply() {
        if (greetings > 0 && (greetings >= MAX_GREETINGS || !awaitsData())) {
            return false;
        }
        send(IperfFormat.REPLY);
        connected = true;
        greetings++;
        return true;
    }

    private void send(DirectBuffer datagram) {
        context.control().send(datagram, 0, datagram.capacity());
    }
}
