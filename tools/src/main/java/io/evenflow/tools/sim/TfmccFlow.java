package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.tfrc.registry.ProtocolRegistry;
import io.evenflow.tfrc.wire.MulticastSender;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/**
 * A TFMCC sender and its group, which reports by unicast. The meter shows what reaches the first receiver, the one
 * behind the link.
 */
final class TfmccFlow extends PacedFlow {
    final Rounds rounds = new Rounds();

    private final SplittableRandom random;
    /** The first receiver's, then the others'. */
    private final List<Branch> branches = new ArrayList<>();

    TfmccFlow(
            Route route,
            FlowSettings settings,
            SourceSettings offered,
            Audience audience,
            Branch.Trouble trouble,
            SplittableRandom random) {
        super(route, protocol(), settings, offered, random.split());
        this.random = random;
        Hop reports = this::onReport;
        Branch first = new Branch(route, datagrams, 0, trouble, rounds, random.split());
        first.join(
                this::receiverWire, this.settings, 0, (buffer, offset, length) -> onPayload(first.madeNs()), reports);
        branches.add(first);
        Route direct = new Route(timeline, route.pool(), route.pool()::deliver, route.pool()::deliver);
        for (int i = 0; i < audience.roundTrips(); i++) {
            Branch branch = new Branch(direct, datagrams, audience.rttNs(i), trouble, rounds, random.split());
            for (int j = 0; j < audience.receiversAt(i); j++) {
                double loss = audience.minLoss() + random.nextDouble() * (audience.maxLoss() - audience.minLoss());
                branch.join(this::receiverWire, this.settings, loss, (buffer, offset, length) -> {}, reports);
            }
            branches.add(branch);
        }
    }

    /** Returns the protocol that serves a group. */
    static ProtocolEntry protocol() {
        return ProtocolRegistry.all().stream()
                .filter(entry -> entry.has(Protocol.Ability.MULTICAST))
                .findFirst()
                .orElseThrow();
    }

    private Wire receiverWire(RandomGenerator own) {
        return wire(own, RECEIVER, SENDER);
    }

    @Override
    String kind() {
        return protocol().name();
    }

    @Override
    Wire senderWire() {
        return wire(random.split(), SENDER, RECEIVER);
    }

    @Override
    void transmit(Packet packet) {
        packet.round = (int) ((MulticastSender) connection()).rounds();
        rounds.advanceTo(packet.round);
        for (int i = 1; i < branches.size(); i++) {
            branches.get(i).in.accept(packet);
        }
        packet.destination = branches.getFirst().in;
        route.forward().accept(packet);
    }

    @Override
    void startMeasuring() {
        super.startMeasuring();
        rounds.startMeasuring();
    }

    private void onPayload(long madeNs) {
        meter.onDelivered(settings.datagramLength());
        meter.delaysNs.recordValue(timeline.nowNs() - madeNs);
    }

    private void onReport(Packet report) {
        MulticastSender control = (MulticastSender) connection();
        long limiting = control.limitingReceiver();
        receive(report);
        rounds.onReport(
                report.round, Branch.bitsPerSecondOf(report), limiting != 0 && control.lastReporter() == limiting);

        run();
    }
}
