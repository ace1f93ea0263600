package io.evenflow.pacer.flow;

import io.evenflow.PayloadSource;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Inbound;
import io.evenflow.pacer.agent.RateControl;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.RateSource;
import io.evenflow.tfrc.tfmcc.TfmccSender;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.SendingConnection;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The end that sends: it starts and stops the emitter, and passes feedback to the controller. */
abstract class SendFlow extends AbstractFlow implements FeedbackSink {
    /** Makes a flow's connection. */
    interface Connector {
        SendingConnection connect(ConnectionContext context, FeedbackSink sink);
    }

    private final SendingConnection connection;
    private final @Nullable LimitingReceiver limiter;
    private @Nullable SendLoop emitter;
    private @Nullable RateControl control;

    SendFlow(EngineContext engine, FlowSocket socket, FlowSettings settings, Connector connector) {
        super(engine, socket, settings);
        connection = connector.connect(context(), this);
        limiter = connection instanceof TfmccSender multicast ? new LimitingReceiver(multicast) : null;
    }

    abstract PayloadSource source();

    @Override
    final SendingConnection connection() {
        return connection;
    }

    @Override
    public void onHandshakeRtt(long rttNs, long nowNs) {
        RateControl created = newControl(nowNs);
        control = created;
        engine.control().register(created, rttNs, nowNs);
    }

    @Override
    public void onFeedback(Feedback feedback) {
        if (control != null && emitter != null) {
            feedback.dataLimited = emitter.wasDataLimited(feedback);
            if (!engine.control().offer(control, feedback)) {
                local.add(Counter.FEEDBACK_OVERFLOWS, 1);
            }
        }
    }

    @Override
    void onReport(Inbound inbound, long nowNs) {
        super.onReport(inbound, nowNs);
        if (limiter != null) {
            limiter.onReport(inbound);
        }
        // The rate may have changed.
        engine.pacing().advanceTimer(this, 0);
    }

    @Override
    public Optional<InetSocketAddress> limitingReceiver() {
        return limiter == null ? Optional.empty() : limiter.address();
    }

    @Override
    String explainFailedHandshake(String reason) {
        return engine.pacing().transport().send().obstacle(socket.socket()).orElse(reason);
    }

    private RateSource rateSource(long nowNs) {
        if (connection instanceof RateSource own) {
            return own;
        }
        // A wire with no handshake has no feedback either, so its controller is never run.
        return control == null ? newControl(nowNs) : control;
    }

    private RateControl newControl(long nowNs) {
        return new RateControl(
                connection.controllerSettings(), local, () -> engine.pacing().requestRun(this), nowNs);
    }

    /** Returns whether the source has ended, or the flow has reached its duration or its packet limit. */
    final boolean isDone() {
        return emitter != null && emitter.isDone();
    }

    @Override
    boolean shouldClose(long nowNs) {
        return isFinishing() || isDone();
    }

    @Override
    void work(long nowNs) {
        if (connection.state() != Connection.State.OPEN) {
            engine.pacing().setDeadlines(this, Connection.NEVER, connection.deadlineNs());
            return;
        }
        if (emitter == null) {
            emitter = new SendLoop(this, connection, source(), rateSource(nowNs));
        }
        if (limiter != null) {
            limiter.forgetIfReplaced();
        }
        emitter.emit(engine.pacing().nowNs());
        engine.pacing()
                .setDeadlines(this, emitter.sendDueNs(), Math.min(emitter.timerDueNs(), connection.deadlineNs()));
    }

    @Override
    void release() {
        if (emitter != null) {
            emitter.close();
        }
        if (control != null) {
            engine.control().unregister(control);
        }
    }
}
