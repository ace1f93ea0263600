package io.evenflow.tools.sim.multicast;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.wire.MulticastSender;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tools.sim.flow.PacedFlow;
import io.evenflow.tools.sim.network.DuplexPath;
import io.evenflow.tools.sim.network.SimPacket;
import io.evenflow.tools.sim.scenario.GroupSettings;
import io.evenflow.tools.sim.scenario.Scenario;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/**
 * A TFMCC sender and its group, which reports by unicast. The meter shows what reaches the first receiver, the one
 * behind the link.
 */
public final class MulticastFlow extends PacedFlow {
    private static final ProtocolEntry PROTOCOL = Scenario.multicastProtocol();

    public final SuppressionStats rounds = new SuppressionStats();

    private final SplittableRandom random;
    /** The first receiver's, then the others'. */
    private final List<ReceiverCluster> clusters = new ArrayList<>();

    public MulticastFlow(
            DuplexPath path,
            FlowSettings settings,
            SourceSettings offered,
            GroupSettings group,
            ReceiverCluster.PathImpairment impairment,
            SplittableRandom random) {
        super(path, PROTOCOL, settings, offered, random.split());
        this.random = random;
        Consumer<SimPacket> reports = this::onReport;
        ReceiverCluster first = new ReceiverCluster(path, codec, 0, impairment, rounds, random.split());
        first.join(
                MulticastFlow::receiverWire,
                this.settings,
                0,
                (buffer, offset, length) -> onPayload(first.createdNs()),
                reports);
        clusters.add(first);
        DuplexPath direct = new DuplexPath(scheduler, path.pool(), path.pool()::deliver, path.pool()::deliver);
        for (int i = 0; i < group.roundTrips(); i++) {
            ReceiverCluster cluster =
                    new ReceiverCluster(direct, codec, group.rttNs(i), impairment, rounds, random.split());
            for (int j = 0; j < group.receiversAt(i); j++) {
                double loss = group.minLoss() + random.nextDouble() * (group.maxLoss() - group.minLoss());
                cluster.join(MulticastFlow::receiverWire, this.settings, loss, (buffer, offset, length) -> {}, reports);
            }
            clusters.add(cluster);
        }
    }

    private static Wire receiverWire(RandomGenerator own) {
        return wire(PROTOCOL, own, RECEIVER, SENDER);
    }

    @Override
    public String kind() {
        return PROTOCOL.name();
    }

    @Override
    public Wire senderWire() {
        return wire(PROTOCOL, random.split(), SENDER, RECEIVER);
    }

    @Override
    public void transmit(SimPacket packet) {
        packet.round = (int) ((MulticastSender) connection()).rounds();
        rounds.advanceTo(packet.round);
        for (int i = 1; i < clusters.size(); i++) {
            clusters.get(i).in.accept(packet);
        }
        packet.destination = clusters.getFirst().in;
        path.forward().accept(packet);
    }

    @Override
    public void startMeasuring() {
        super.startMeasuring();
        rounds.startMeasuring();
    }

    private void onPayload(long createdNs) {
        meter.onDelivered(settings.datagramLength());
        meter.delaysNs.recordValue(scheduler.nowNs() - createdNs);
    }

    private void onReport(SimPacket report) {
        MulticastSender control = (MulticastSender) connection();
        long limiting = control.limitingReceiver();
        receive(report);
        rounds.onReport(
                report.round,
                ReceiverCluster.bitsPerSecondOf(report),
                limiting != 0 && control.lastReporter() == limiting);

        run();
    }
}
