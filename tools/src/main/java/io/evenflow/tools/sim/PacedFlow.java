package io.evenflow.tools.sim;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.send.Schedule;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.SendingConnection;
import java.time.Duration;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A source, a schedule and a connection, joined as the engine joins them, on a CPU that takes no time. */
abstract class PacedFlow extends SimFlow {
    private static final long GRANULARITY_NS = 1_000;

    final Source source;
    final FlowSettings settings;
    final Measurements local = new Measurements();
    final Datagrams datagrams;
    final Schedule schedule;

    private final Timeline.Timer timer;
    private @Nullable SendingConnection connection;
    private boolean starved;

    PacedFlow(Route route, FlowSettings settings, SourceSettings offered, RandomGenerator sourceRandom) {
        super(route);
        // Nobody here reads the peer's statistics.
        this.settings = settings.withReportInterval(Duration.ofHours(1));
        datagrams = new Datagrams(route.pool(), settings.datagramLength());
        schedule = new Schedule(settings, local);
        timer = timeline.timer(this::run);
        source = new Source(timeline, offered, settings.datagramLength(), sourceRandom, this::onOffer);
    }

    /** Makes the sending end. */
    abstract SendingConnection connect(long nowNs);

    /** Brings the schedule up to date with the controller, and returns when the controller next needs that. */
    abstract long steer(long nowNs);

    /** Addresses a data packet, and puts it on its way. */
    abstract void transmit(Packet packet);

    /** Learns that the flow has sent all that its controller allows. */
    void onLimitedByController(long nowNs) {}

    @Override
    final void start() {
        connection = connect(timeline.nowNs());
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

    /** Takes a datagram that has come back. Call {@link #run} afterwards. */
    final void receive(Packet packet) {
        Objects.requireNonNull(connection)
                .onDatagram(datagrams.read(packet), 0, packet.length, packet.ecn, timeline.nowNs());
    }

    private void onOffer() {
        if (starved) {
            run();
        }
    }

    /** Does whatever is due. */
    final void run() {
        long nowNs = timeline.nowNs();
        SendingConnection sender = Objects.requireNonNull(connection);
        if (sender.deadlineNs() <= nowNs) {
            sender.onTimer(nowNs);
        }
        long nextNs = sender.deadlineNs();
        if (sender.state() == Connection.State.OPEN) {
            nextNs = Math.min(Math.min(steer(nowNs), emit(sender, nowNs)), sender.deadlineNs());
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
        long dueNs = schedule.end(starved && !source.hasPacket(), nowNs);
        if (allowanceBytes >= 0 && schedule.isLimitedByController(nowNs)) {
            onLimitedByController(nowNs);
        }
        return dueNs;
    }

    private void send(SendingConnection sender, int length, long nowNs) {
        Packet packet = datagrams.stamp(sender, settings.ecn() ? Packet.ECT : Packet.NOT_ECT, nowNs);
        packet.madeNs = source.take();
        transmit(packet);
        schedule.onSent(1, length, true);
        sender.onSent(1, nowNs);
        local.add(Counter.PACKETS_SENT, 1);
        local.add(Counter.BYTES_SENT, length);
        meter.packetsSent++;
    }
}
