package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.pacer.agent.RateControl;
import io.evenflow.tfrc.control.DataLimitedLog;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.nativewire.NativeWire;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A native connection and its controller. */
final class TfrcFlow extends PacedFlow implements FeedbackSink {
    private final Wire wire;
    private final Hop receiver;
    private final DataLimitedLog dataLimits;
    private @Nullable RateControl control;
    private long rttNs;

    TfrcFlow(Route route, FlowSettings settings, SourceSettings offered, SplittableRandom random) {
        this(route, settings, offered, new NativeWire(random.split(), new HostClock(1, 0)), random.split());
    }

    private TfrcFlow(Route route, FlowSettings settings, SourceSettings offered, Wire wire, RandomGenerator random) {
        super(route, settings, offered, random);
        this.wire = wire;
        receiver =
                new NativeReceiverEnd(timeline, wire, datagrams, datagrams.outbox(route.back(), this::onPacket), meter);
        dataLimits = new DataLimitedLog(settings.tfrc());
    }

    @Override
    String kind() {
        return "tfrc";
    }

    @Override
    SendingConnection connect(long nowNs) {
        ConnectionContext link =
                new ConnectionContext(datagrams.outbox(route.forward(), receiver), local, new Measurements());
        return wire.dialToSend(settings, link, this, nowNs);
    }

    @Override
    public void onHandshakeRtt(long sampleNs, long nowNs) {
        control = new RateControl(settings, local, this::onVerdict, nowNs);
        control.onHandshakeRtt(sampleNs, nowNs);
        source.start();
    }

    @Override
    public void onFeedback(Feedback feedback) {
        feedback.dataLimited = dataLimits.wasDataLimited(feedback.echoedSendNs, feedback.spanNs, rttNs);
        Objects.requireNonNull(control).onFeedback(feedback);
    }

    private void onVerdict() {
        RateControl verdict = Objects.requireNonNull(control);
        rttNs = verdict.rttNs();
        schedule.setAllowedRate(verdict.rate(), rttNs, timeline.nowNs());
    }

    private void onPacket(Packet packet) {
        receive(packet);
        run();
    }

    @Override
    long steer(long nowNs) {
        RateControl controller = Objects.requireNonNull(control);
        if (controller.deadlineNs() <= nowNs) {
            controller.onTimer(nowNs);
        }
        if (controller.rttNs() != rttNs) {
            onVerdict();
        }
        return controller.deadlineNs();
    }

    @Override
    void transmit(Packet packet) {
        packet.destination = receiver;
        route.forward().accept(packet);
    }

    @Override
    void onLimitedByController(long nowNs) {
        dataLimits.onNotLimited(nowNs, rttNs);
    }
}
