package io.evenflow.engine.flow;

import io.evenflow.FlowAddress;
import io.evenflow.SocketInfo;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.flow.StatsView;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** A {@link DialedFlow} as the application's threads see it: the totals of its connections, and the latest's state. */
abstract class DialedStatus extends FlowStatus {
    final FlowAddress address;
    volatile ConnectionTotals totals = ConnectionTotals.NONE;

    /** The newest connection, which may have ended. */
    volatile @Nullable AbstractFlow latest;

    /** The newest connection whose granted settings have been copied. */
    volatile @Nullable AbstractFlow opened;

    /** Whether the end of a connection may be followed by another. */
    volatile boolean reconnects;

    /** Whether the last connection has ended, or the last attempt has failed. */
    volatile boolean over;

    private final StatsView peerView = new PeerView();

    DialedStatus(PacingAgent agent, FlowAddress address, FlowSettings settings) {
        super(agent, settings, false);
        this.address = address;
        reconnects = settings.reconnect();
    }

    /** Its connections are what loads a pacing thread. */
    @Override
    protected final boolean carriesData() {
        return false;
    }

    @Override
    public final State state() {
        State own = super.state();
        AbstractFlow connection = latest;
        State reached = connection == null ? State.CONNECTING : connection.state();
        if (own == State.CLOSED) {
            return own;
        } else if (over) {
            return State.CLOSING;
        } else if (reached == State.CONNECTING || (reached == State.OPEN && own != State.CONNECTING)) {
            return reached;
        }
        return own == State.CONNECTING || (reconnects && !finishing) ? State.CONNECTING : State.CLOSING;
    }

    @Override
    public final FlowSettings settings() {
        AbstractFlow connection = latest;
        return connection == null || connection.equals(opened) ? settings : connection.settings();
    }

    @Override
    public final SocketInfo socket() {
        AbstractFlow connection = latest;
        return connection == null
                ? new NoSocket(
                        InetSocketAddress.createUnresolved(address.host(), address.port()),
                        agent.transport().io())
                : connection.socket();
    }

    @Override
    public final long get(Counter counter) {
        return local.get(counter) + totals.get(counter);
    }

    /** Between connections, the last one's round trip and rate would mislead. */
    @Override
    public final double get(Gauge gauge) {
        AbstractFlow connection = latest;
        return connection == null || (connection.state() == State.CLOSED && state() == State.CONNECTING)
                ? 0
                : connection.get(gauge);
    }

    @Override
    public final void copyHistogram(Latency latency, Histogram into) {
        totals.copyHistogram(latency, into);
    }

    @Override
    public final FlowStats stats() {
        return totals.snapshot(local, this::get, System.nanoTime());
    }

    @Override
    public final Optional<FlowStats> peerStats() {
        return Optional.ofNullable(latest).flatMap(AbstractFlow::peerStats);
    }

    @Override
    public final StatsView peerView() {
        return peerView;
    }

    @Override
    public final Optional<InetSocketAddress> limitingReceiver() {
        return Optional.ofNullable(latest).flatMap(AbstractFlow::limitingReceiver);
    }

    /** Follows the connections, so that an application can keep it. */
    private final class PeerView implements StatsView {
        private StatsView current() {
            AbstractFlow connection = latest;
            return connection == null ? peer : connection.peer;
        }

        @Override
        public long get(Counter counter) {
            return current().get(counter);
        }

        @Override
        public double get(Gauge gauge) {
            return current().get(gauge);
        }

        @Override
        public void copyHistogram(Latency latency, Histogram into) {
            current().copyHistogram(latency, into);
        }
    }
}
