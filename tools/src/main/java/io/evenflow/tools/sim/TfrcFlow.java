package io.evenflow.tools.sim;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.pacer.agent.RateControl;
import io.evenflow.pacer.schedule.Schedule;
import io.evenflow.tfrc.control.DataLimitedLog;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.nativewire.NativeWire;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.Link;
import io.evenflow.tfrc.wire.Measurements;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import java.time.Duration;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * A native connection, its controller and its schedule, joined as the engine joins them, on a CPU that takes no time.
 */
final class TfrcFlow extends SimFlow implements FeedbackSink {
    private static final long GRANULARITY_NS = 1_000;

    final Source source;

    private final FlowSettings settings;
    private final Measurements local = new Measurements();
    private final Wire wire;
    private final Datagrams datagrams;
    private final Hop receiver;
    private final Schedule schedule;
    private final DataLimitedLog dataLimits;
    private final Timeline.Timer timer;
    private @Nullable SendingConnection connection;
    private @Nullable RateControl control;
    private long rttNs;
    private boolean starved;

    TfrcFlow(Route route, FlowSettings settings, SourceSettings offered, SplittableRandom random) {
        super(route);
        // Nobody here reads the peer's statistics.
        this.settings = settings.withReportInterval(Duration.ofHours(1));
        wire = new NativeWire(random.split(), new HostClock(1, 0));
        datagrams = new Datagrams(route.pool(), settings.datagramLength());
        receiver =
                new NativeReceiverEnd(timeline, wire, datagrams, datagrams.outbox(route.back(), this::onPacket), meter);
        schedule = new Schedule(settings, local);
        dataLimits = new DataLimitedLog(settings.tfrc());
        timer = timeline.timer(this::run);
        source = new Source(timeline, offered, settings.datagramLength(), random.split(), this::onOffer);
    }

    @Override
    void start() {
        Link link = new Link(datagrams.outbox(route.forward(), receiver), local, new Measurements());
        connection = wire.dialToSend(settings, link, this, timeline.nowNs());
        run();
    }

    /** Returns why the connection ended early, or null. */
    @Nullable
    String failure() {
        return connection == null ? null : connection.failure();
    }

    @Override
    void sample() {
        meter.sample(
                timeline.nowNs(),
                local.get(Gauge.ALLOWED_BITS_PER_SECOND),
                local.get(Gauge.LOSS_EVENT_RATE),
                local.get(Gauge.RTT_NS));
    }

    @Override
    void startMeasuring() {
        super.startMeasuring();
        source.drops = 0;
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

    private void onOffer() {
        if (starved) {
            run();
        }
    }

    private void onPacket(Packet packet) {
        Objects.requireNonNull(connection)
                .onDatagram(datagrams.read(packet), 0, packet.length, packet.ecn, timeline.nowNs());
        run();
    }

    private void run() {
        long nowNs = timeline.nowNs();
        SendingConnection sender = Objects.requireNonNull(connection);
        if (sender.deadlineNs() <= nowNs) {
            sender.onTimer(nowNs);
        }
        long nextNs = sender.deadlineNs();
        if (control != null && sender.state() == Connection.State.OPEN) {
            if (control.deadlineNs() <= nowNs) {
                control.onTimer(nowNs);
            }
            nextNs = Math.min(Math.min(nextNs, control.deadlineNs()), emit(sender, nowNs));
        }
        timer.wakeBy(nextNs);
    }

    /** Sends what is due, and returns when to look again. */
    private long emit(SendingConnection sender, long nowNs) {
        int length = settings.datagramLength();
        long allowanceBytes = schedule.begin(nowNs, GRANULARITY_NS);
        for (long bytes = 0; bytes <= allowanceBytes; bytes += length) {
            starved = !source.hasPacket();
            if (starved) {
                break;
            }
            send(sender, length, nowNs);
        }
        if (starved) {
            schedule.onIdle();
        } else if (allowanceBytes >= 0 && schedule.isLimitedByController(nowNs)) {
            dataLimits.onNotLimited(nowNs, rttNs);
        }
        return starved && !source.hasPacket() ? Timeline.NEVER : Math.max(schedule.dueNs(), nowNs + 1);
    }

    private void send(SendingConnection sender, int length, long nowNs) {
        Packet packet = datagrams.stamp(sender, receiver, settings.ecn() ? Packet.ECT : Packet.NOT_ECT, nowNs);
        packet.madeNs = source.take();
        route.forward().accept(packet);
        schedule.onSent(1, length, true);
        sender.onSent(1, nowNs);
        local.add(Counter.PACKETS_SENT, 1);
        local.add(Counter.BYTES_SENT, length);
        meter.packetsSent++;
    }
}
