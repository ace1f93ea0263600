package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;

/** The multicast receivers that lie at one delay. They share each packet's event and one timer, but lose apart. */
final class Branch {
    /** What has been added to every receiver's path. */
    static final class Trouble {
        long rttNs;
        double loss;
    }

    /** The way in. It takes a copy, and leaves the packet to its caller. */
    final Hop in;

    private final Timeline timeline;
    private final Packet.Pool pool;
    private final Datagrams datagrams;
    private final Trouble trouble;
    private final SplittableRandom random;
    private final Hop back;
    private final Timeline.Timer timer;
    private final List<Member> members = new ArrayList<>();
    private final Hop fanOut = this::fanOut;
    private final Measurements unread = new Measurements();
    private final Rounds rounds;
    private int round;
    private long madeNs;

    private record Member(Connection connection, Measurements gauges, double loss) {}

    /** Makes an empty one, whose reports take the route's way back after their own delay. */
    Branch(Route route, Datagrams datagrams, long rttNs, Trouble trouble, Rounds rounds, SplittableRandom random) {
        this.rounds = rounds;
        timeline = route.timeline();
        pool = route.pool();
        this.datagrams = datagrams;
        this.trouble = trouble;
        this.random = random;
        LongSupplier delayNs = () -> (rttNs + trouble.rttNs) / 2;
        Hop line = new DelayLine(timeline, delayNs, pool::deliver);
        in = packet -> line.accept(pool.copy(packet, fanOut));
        back = new DelayLine(timeline, delayNs, route.back());
        timer = timeline.timer(this::runTimers);
    }

    /** Adds a receiver whose reports go to the sender, each marked with the rate that it tells. */
    void join(
            Function<RandomGenerator, Wire> wire,
            FlowSettings settings,
            double loss,
            PayloadHandler handler,
            Hop sender) {
        Measurements gauges = new Measurements();
        Hop out = report -> {
            report.word0 = Double.doubleToRawLongBits(gauges.get(Gauge.ALLOWED_BITS_PER_SECOND));

            report.round = round;
            back.accept(report);
        };
        ConnectionContext link = new ConnectionContext(datagrams.controlSender(out, sender), gauges, unread);
        members.add(new Member(
                wire.apply(random.split()).openCompactReceiver(settings, link, handler, timeline.nowNs()),
                gauges,
                loss));
    }

    static double bitsPerSecondOf(Packet report) {
        return Double.longBitsToDouble(report.word0);
    }

    /** Returns when the application made the packet that is being delivered. */
    long madeNs() {
        return madeNs;
    }

    /** Returns the lowest rate that any of them has calculated, which is infinite until one has. */
    private double lowestBitsPerSecond() {
        double lowest = Double.POSITIVE_INFINITY;
        for (Member member : members) {
            double rate = member.gauges.get(Gauge.ALLOWED_BITS_PER_SECOND);
            if (rate > 0 && member.connection.state() == Connection.State.OPEN) {
                lowest = Math.min(lowest, rate);
            }
        }
        return lowest;
    }

    private void fanOut(Packet packet) {
        long nowNs = timeline.nowNs();
        DirectBuffer bytes = datagrams.read(packet);
        madeNs = packet.madeNs;
        if (packet.round > round) {
            round = packet.round;
            rounds.onBegun(round, lowestBitsPerSecond());
        }
        long nextNs = Timeline.NEVER;
        for (Member member : members) {
            if (random.nextDouble() >= member.loss + trouble.loss) {
                member.connection.onDatagram(bytes, 0, packet.length, packet.ecn, nowNs);
                nextNs = Math.min(nextNs, member.connection.deadlineNs());
            }
        }
        timer.wakeBy(nextNs);
    }

    private void runTimers() {
        long nowNs = timeline.nowNs();
        long nextNs = Timeline.NEVER;
        for (Member member : members) {
            if (member.connection.deadlineNs() <= nowNs) {
                member.connection.onTimer(nowNs);
            }
            nextNs = Math.min(nextNs, member.connection.deadlineNs());
        }
        timer.wakeBy(nextNs);
    }
}
