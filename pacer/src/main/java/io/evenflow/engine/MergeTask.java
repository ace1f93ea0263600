package io.evenflow.engine;

import io.evenflow.RtpMerger;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.Task;
import io.evenflow.flow.MergeCounter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.stream.rtp.PathMerger;
import java.time.Duration;
import java.util.Objects;
import org.agrona.DirectBuffer;

/** Gives a merger the time, and a timer on a pacing thread. Its paths may be on other threads, so it has a lock. */
final class MergeTask extends Task implements RtpMerger {
    private final PacingAgent agent;
    private final int paths;
    private final PathMerger merger;
    private final Runnable expire;

    /** When the agent will run this next. */
    private long timerNs = Connection.NEVER;

    private boolean closed;

    MergeTask(PacingAgent agent, int paths, Duration latency, PayloadHandler handler) {
        this.agent = agent;
        this.paths = paths;
        merger = new PathMerger(paths, latency, Objects.requireNonNull(handler));
        expire = () -> merger.onTimer(agent.nowNs());
    }

    @Override
    public PayloadHandler path(int index) {
        Objects.checkIndex(index, paths);
        return (buffer, offset, length) -> onDatagram(index, buffer, offset, length);
    }

    private synchronized void onDatagram(int path, DirectBuffer buffer, int offset, int length) {
        if (closed) {
            return;
        }
        merger.onDatagram(path, buffer, offset, length, System.nanoTime());
        if (merger.deadlineNs() < timerNs) {
            timerNs = merger.deadlineNs();
            agent.requestRun(this);
        }
    }

    @Override
    protected synchronized void run(long nowNs) {
        if (closed) {
            agent.retire(this);
            return;
        }
        agent.log().runListener(expire);
        timerNs = merger.deadlineNs();
        agent.setDeadlines(this, Connection.NEVER, timerNs);
    }

    @Override
    public synchronized long get(MergeCounter counter) {
        return merger.get(counter);
    }

    @Override
    public synchronized long packetsReceived(int path) {
        return merger.packetsReceived(path);
    }

    @Override
    public synchronized long packetsLost(int path) {
        return merger.packetsLost(path);
    }

    @Override
    public synchronized void close() {
        closed = true;
        agent.requestRun(this);
        merger.flush();
    }

    @Override
    protected synchronized void abort(Failure reason, long nowNs) {
        closed = true;
        agent.retire(this);
        agent.log().runListener(merger::flush);
    }

    @Override
    protected void discard() {}
}
