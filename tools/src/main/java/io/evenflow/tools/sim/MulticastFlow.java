package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.SimPacket;
import io.evenflow.tfrc.core.spi.MulticastSender;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tools.sim.ReceiverCluster.GroupContext;
import io.evenflow.tools.sim.scenario.GroupSettings;
import io.evenflow.tools.sim.scenario.Scenario;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * A TFMCC sender and its group, which reports by unicast. The meter shows what reaches the first receiver, the one
 * behind the link.
 */
final class MulticastFlow extends PacedFlow {
    final SuppressionStats rounds = new SuppressionStats();
    /** The first cluster holds only the first receiver. */
    final List<ReceiverCluster> clusters = new ArrayList<>();

    private final SplittableRandom random;

    MulticastFlow(DuplexPath path, Scenario scenario, FlowSettings settings, SplittableRandom random) {
        super(path, Scenario.MULTICAST, settings, scenario.source(), random.split());
        this.random = random;
        GroupSettings group = scenario.mix().group();
        GroupContext shared = new GroupContext(path, codec, this.settings, this::onReport, rounds);
        ReceiverCluster first = new ReceiverCluster(shared, path.back(), 0, random.split());
        first.join(0, this::onPayload);
        clusters.add(first);
        for (int i = 0; i < group.roundTrips(); i++) {
            ReceiverCluster cluster = new ReceiverCluster(shared, path.pool()::deliver, group.rttNs(i), random.split());
            for (int j = 0; j < group.receiversAt(i); j++) {
                double loss = group.minLoss() + random.nextDouble() * (group.maxLoss() - group.minLoss());
                cluster.join(loss, (buffer, offset, length) -> {});
            }
            clusters.add(cluster);
        }
    }

    @Override
    Wire senderWire() {
        return wire(Scenario.MULTICAST, random.split(), SENDER, RECEIVER);
    }

    @Override
    void transmit(SimPacket packet) {
        packet.round = (int) ((MulticastSender) connection()).rounds();
        rounds.advanceTo(packet.round);
        for (int i = 1; i < clusters.size(); i++) {
            clusters.get(i).in.accept(packet);
        }
        packet.destination = clusters.getFirst().in;
        path.forward().accept(packet);
    }

    @Override
    void startMeasuring() {
        super.startMeasuring();
        rounds.startMeasuring();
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
