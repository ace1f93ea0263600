package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.sim.DelayLine;
import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.PacketPool;
import io.evenflow.sim.SimPacket;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tools.sim.scenario.Scenario;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.agrona.DirectBuffer;

/** Multicast receivers with the same delay. They share each packet's event and a timer, but each has its own loss. */
final class ReceiverCluster {
    /** What all the clusters of a group share. Reports go to {@code sender}. */
    record GroupContext(
            DuplexPath path,
            DatagramCodec codec,
            FlowSettings settings,
            Consumer<SimPacket> sender,
            SuppressionStats rounds) {}

    /** Takes the sender's packets. It copies each, so the caller keeps the original. */
    final Consumer<SimPacket> in;

    // What --at has added to every receiver's path.
    long extraRttNs;
    double extraLoss;

    private final EventScheduler scheduler;
    private final GroupContext group;
    private final SplittableRandom random;
    private final Consumer<SimPacket> back;
    private final EventScheduler.EventTimer timer;
    private final List<GroupMember> members = new ArrayList<>();
    private final Consumer<SimPacket> fanOut = this::fanOut;
    private final Measurements unread = new Measurements();

    private int round;

    private record GroupMember(Connection connection, Measurements gauges, double loss) {}

    /** Makes an empty cluster. Its reports wait for its own delay, and then go to {@code returnPath}. */
    ReceiverCluster(GroupContext group, Consumer<SimPacket> returnPath, long rttNs, SplittableRandom random) {
        this.group = group;
        this.random = random;
        scheduler = group.path.scheduler();
        PacketPool pool = group.path.pool();
        LongSupplier delayNs = () -> (rttNs + extraRttNs) / 2;
        Consumer<SimPacket> line = new DelayLine(scheduler, delayNs, pool::deliver);
        in = packet -> line.accept(pool.copy(packet, fanOut));
        back = new DelayLine(scheduler, delayNs, returnPath);
        timer = scheduler.timer(this::runTimers);
    }

    /** Adds a receiver. Each of its reports is tagged with its rate and round, for the suppression statistics. */
    void join(double loss, PayloadHandler handler) {
        Measurements gauges = new Measurements();
        Consumer<SimPacket> out = report -> {
            report.word0 = Double.doubleToRawLongBits(gauges.get(Gauge.ALLOWED_BITS_PER_SECOND));
            report.round = round;
            back.accept(report);
        };
        ConnectionContext context = new ConnectionContext(group.codec.controlSender(out, group.sender), gauges, unread);
        Wire wire = PacedFlow.wire(Scenario.MULTICAST, random.split(), PacedFlow.RECEIVER, PacedFlow.SENDER);
        Connection connection = wire.openCompactReceiver(group.settings, context, handler, scheduler.nowNs());
        members.add(new GroupMember(connection, gauges, loss));
    }

    static double bitsPerSecondOf(SimPacket report) {
        return Double.longBitsToDouble(report.word0);
    }

    /** Returns the lowest rate that any member has calculated, which is infinite until one has. */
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
        DirectBuffer bytes = group.codec.read(packet);
        if (packet.round > round) {
            round = packet.round;
            group.rounds.onRoundStart(round, lowestBitsPerSecond());
        }
        long nextNs = EventScheduler.NEVER;
        for (GroupMember member : members) {
            if (random.nextDouble() >= member.loss + extraLoss) {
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
