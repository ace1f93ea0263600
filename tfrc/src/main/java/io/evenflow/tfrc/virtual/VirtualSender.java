package io.evenflow.tfrc.virtual;

import io.evenflow.tfrc.cc.Controllers;
import io.evenflow.tfrc.core.send.Batch;
import io.evenflow.tfrc.core.send.BatchSink;
import io.evenflow.tfrc.core.send.ControlLoop;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.send.RateControl;
import io.evenflow.tfrc.core.send.SendLoop;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.LiveReader;
import io.evenflow.tfrc.stream.PacketMemory;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A sender's timers, control loop and send loop on one thread, with a CPU that takes no time. The simulator and the
 * tests drive it with a virtual clock.
 */
public final class VirtualSender implements BatchSink {
    private static final long GRANULARITY_NS = 1_000;
    private static final int BATCH_DATAGRAMS = 64;
    private static final int BATCH_BYTES = 16 << 10;

    /** Takes the data packets. */
    @FunctionalInterface
    public interface Link {
        /** Takes one datagram, with its two ECN bits. */
        void send(DirectBuffer buffer, int offset, int length, int ecn);

        /** Returns the longest datagram that the sending host believes the path to carry. */
        default int pathLimit() {
            return Integer.MAX_VALUE;
        }
    }

    private final ControlLoop controlLoop = new ControlLoop(1, () -> {});
    private final RateControl control;
    private final Batch batch;
    private final PayloadReader source;
    private final Measurements local;
    private final Link link;
    private @Nullable SendLoop loop;
    private int ecn;
    private long nowNs;

    /** Makes one for datagrams of up to the given length. */
    public VirtualSender(int datagramLength, PayloadReader source, Measurements local, Link link) {
        this.source = source;
        this.local = local;
        this.link = link;
        control = new RateControl(controlLoop, Controllers::open, local, () -> {});
        batch = new Batch(new UnsafeBuffer(new byte[BATCH_BYTES + datagramLength]), 1, BATCH_DATAGRAMS, datagramLength);
    }

    /** Returns what to give the connection when it is made. */
    public RateControl control() {
        return control;
    }

    /** Does whatever is due, and returns when to call again. Call it also after the connection has taken a datagram. */
    public long run(SendingConnection connection, long timeNs) {
        nowNs = timeNs;
        while (controlLoop.doWork(nowNs) > 0) {
            // Feedback first, and then the controller's timer.
        }
        if (connection.deadlineNs() <= nowNs) {
            connection.onTimer(nowNs);
        }
        if (connection.state() != Connection.State.OPEN) {
            return connection.deadlineNs();
        }
        if (loop == null) {
            ecn = connection.settings().ecn() ? Connection.ECN_ECT_0 : 0;
            loop = new SendLoop(connection, control, source, LiveReader.factory(PacketMemory.unlimited()), this, local);
        }
        loop.run(nowNs, GRANULARITY_NS);
        if (loop.isDone()) {
            connection.close(nowNs);
        }
        long controlNs = controlLoop.hasFeedback() ? nowNs : controlLoop.deadlineNs();
        return Math.min(Math.min(loop.sendDueNs(), loop.timerDueNs()), Math.min(controlNs, connection.deadlineNs()));
    }

    @Override
    public Batch batch() {
        return batch;
    }

    @Override
    public int pathLimit() {
        return link.pathLimit();
    }

    @Override
    public int send(int count) {
        for (int i = 0; i < count; i++) {
            link.send(
                    batch.buffer(),
                    batch.offset(i),
                    batch.length(i),
                    batch.hasTrafficClasses() ? batch.trafficClass(i) & Connection.ECN_CE : ecn);
        }
        return count;
    }

    @Override
    public long nowNs() {
        return nowNs;
    }
}
