package io.evenflow.tools.sim.multicast;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tools.sim.flow.DatagramCodec;
import io.evenflow.tools.sim.network.DelayLine;
import io.evenflow.tools.sim.network.DuplexPath;
import io.evenflow.tools.sim.network.EventScheduler;
import io.evenflow.tools.sim.network.PacketPool;
import io.evenflow.tools.sim.network.SimPacket;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;

/** The multicast receivers that lie at one delay. They share each packet's event and one timer, but lose apart. */
public final class ReceiverCluster {
    /** What has been added to every receiver's path. */
    public static final class PathImpairment {
        public long rttNs;
        public double loss;
    }

    /** The way in. It takes a copy, and leaves the packet to its caller. */
    final Consumer<SimPacket> in;

    private final EventScheduler scheduler;
    private final PacketPool pool;
    private final DatagramCodec codec;
    private final PathImpairment impairment;
    private final SplittableRandom random;
    private final Consumer<SimPacket> back;
    private final EventScheduler.EventTimer timer;
    private final List<GroupMember> members = new ArrayList<>();
    private final Consumer<SimPacket> fanOut = this::fanOut;
    private final Measurements unread = new Measurements();
    private final SuppressionStats rounds;
    private int round;
    private long createdNs;

    private record GroupMember(Connection connection, Measurements gauges, double loss) {}

    /** Makes an empty one, whose reports take the route's way back after their own delay. */
    ReceiverCluster(
            DuplexPath path,
            DatagramCodec codec,
            long rttNs,
            PathImpairment impairment,
            SuppressionStats rounds,
            SplittableRandom random) {
        this.rounds = rounds;
        scheduler = path.scheduler();
        pool = path.pool();
        this.codec = codec;
        this.impairment = impairment;
        this.random = random;
        LongSupplier delayNs = () -> (rttNs + impairment.rttNs) / 2;
        Consumer<SimPacket> line = new DelayLine(scheduler, delayNs, pool::deliver);
        in = packet -> line.accept(pool.copy(packet, fanOut));
        back = new DelayLine(scheduler, delayNs, path.back());
        timer = scheduler.timer(this::runTimers);
    }

    /** Adds a receiver whose reports go to the sender, each marked with the rate that it tells. */
    void join(
            Function<RandomGenerator, Wire> wire,
            FlowSettings settings,
            double loss,
            PayloadHandler handler,
            Consumer<SimPacket> sender) {
        Measurements gauges = new Measurements();
        Consumer<SimPacket> out = report -> {
            report.word0 = Double.doubleToRawLongBits(gauges.get(Gauge.ALLOWED_BITS_PER_SECOND));

            report.round = round;
            back.accept(report);
        };
        ConnectionContext link = new ConnectionContext(codec.controlSender(out, sender), gauges, unread);
        members.add(new GroupMember(
                wire.apply(random.split()).openCompactReceiver(settings, link, handler, scheduler.nowNs()),
                gauges,
                loss));
    }

    static double bitsPerSecondOf(SimPacket report) {
        return Double.longBitsToDouble(report.word0);
    }

    /** Returns when the application made the packet that is being delivered. */
    long createdNs() {
        return createdNs;
    }

    /** Returns the lowest rate that any of them has calculated, which is infinite until one has. */
    private double lowestBitsPerSecond() {
        double lowest = Double.POSITIVE_INFINITY;
        for (GroupMember member : members) {
            double rate = member.gauges.get(Gauge.ALLOWED_BITS_PER_SECOND);
            if (rate > 0 && member.connection.state() == Connection.State.OPEN) {
                lowest = Math.min(lowest, rate);
            }
        }
        return lowest;
    }

    private void fanOut(SimPacket packet) {
        long nowNs = scheduler.nowNs();
        DirectBuffer bytes = codec.read(packet);
        createdNs = packet.createdNs;
        if (packet.round > round) {
            round = packet.round;
            rounds.onRoundStart(round, lowestBitsPerSecond());
        }
        long nextNs = EventScheduler.NEVER;
        for (GroupMember member : members) {
            if (random.nextDouble() >= member.loss + impairment.loss) {
                member.connection.onDatagram(bytes, 0, packet.length, packet.ecn, nowNs);
                nextNs = Math.min(nextNs, member.connection.deadlineNs());
            }
        }
        timer.wakeBy(nextNs);
    }

    private void runTimers() {
        long nowNs = scheduler.nowNs();
        long nextNs = EventScheduler.NEVER;
        for (GroupMember member : members) {
            if (member.connection.deadlineNs() <= nowNs) {
                member.connection.onTimer(nowNs);
            }
            nextNs = Math.min(nextNs, member.connection.deadlineNs());
        }
        timer.wakeBy(nextNs);
    }
}
