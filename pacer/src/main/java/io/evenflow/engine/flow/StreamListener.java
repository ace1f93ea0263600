package io.evenflow.engine.flow;

import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.notice.RefusalLog;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;

/** One listener of a port: the callers of one stream ID, with their own settings, secret, limits and acceptor. */
final class StreamListener implements Listener {
    /** What a listener needs of its port. Any thread may call it. */
    interface Port {
        InetSocketAddress address();

        long datagramsIgnored();

        /** Removes a listener. The port closes with its last. */
        void leave(StreamListener listener);
    }

    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    final HandshakeAcceptor handshakes;
    final FlowSettings settings;
    final FlowAcceptor acceptor;
    final RefusalLog refusals;

    private final Port port;
    private final PacingAgent agent;
    private final CountDownLatch closed = new CountDownLatch(1);

    StreamListener(
            Port port, PacingAgent agent, HandshakeAcceptor handshakes, FlowSettings settings, FlowAcceptor acceptor) {
        this.port = port;
        this.agent = agent;
        this.handshakes = handshakes;
        this.settings = settings;
        this.acceptor = acceptor;
        refusals = new RefusalLog(agent.log()::notice);
    }

    @Override
    public InetSocketAddress localAddress() {
        return port.address();
    }

    @Override
    public long datagramsIgnored() {
        return port.datagramsIgnored();
    }

    @Override
    public void finish() {
        port.leave(this);
    }

    @Override
    public void close() {
        finish();
        agent.awaitQuietly(closed, CLOSE_TIMEOUT);
    }

    /** The pacing thread calls this once it will ask the acceptor no more. */
    void onClosed() {
        refusals.flush();
        closed.countDown();
    }
}
