package io.evenflow.pacer.flow;

import io.evenflow.PayloadSource;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.pacer.agent.RateControl;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.Link;
import io.evenflow.tfrc.wire.SendingConnection;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** The end that sends: it starts and stops the emitter, and passes feedback to the controller. */
final class SendFlow extends AbstractFlow implements FeedbackSink {
    private final SendingConnection connection;
    private final PayloadSource source;
    private @Nullable Emitter emitter;
    private @Nullable RateControl control;

    SendFlow(
            Agents agents,
            FlowSocket socket,
            FlowSettings settings,
            PayloadSource source,
            BiFunction<Link, FeedbackSink, SendingConnection> connector) {
        super(agents, socket, settings);
        this.source = source;
        connection = connector.apply(link(), this);
    }

    @Override
    Connection connection() {
        return connection;
    }

    @Override
    public void onHandshakeRtt(long rttNs, long nowNs) {
        RateControl created = new RateControl(
                connection.settings(), local, () -> agents.pacing().poke(this), nowNs);
        control = created;
        agents.control().register(created, rttNs, nowNs);
    }

    @Override
    public void onFeedback(Feedback feedback) {
        if (control != null && emitter != null) {
            feedback.dataLimited = emitter.wasDataLimited(feedback);
            if (!agents.control().offer(control, feedback)) {
                local.add(Counter.FEEDBACK_OVERFLOWS, 1);
            }
        }
    }

    @Override
    boolean shouldClose() {
        return super.shouldClose() || (emitter != null && emitter.isDone());
    }

    @Override
    void work(long nowNs) {
        if (connection.state() != Connection.State.OPEN || control == null) {
            agents.pacing().setAlarms(this, Connection.NEVER, connection.deadlineNs());
            return;
        }
        if (emitter == null) {
            emitter = new Emitter(this, connection, source, control);
        }
        emitter.emit(agents.pacing().nowNs());
        agents.pacing()
                .setAlarms(this, emitter.sendAlarmNs(), Math.min(emitter.timerAlarmNs(), connection.deadlineNs()));
    }

    @Override
    void release() {
        if (emitter != null) {
            emitter.close();
        }
        if (control != null) {
            agents.control().unregister(control);
        }
    }
}
