package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.tfmcc.TfmccSender;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.SendingConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * A TFMCC sender and its group, which reports by unicast. The meter shows what reaches the first receiver, the one
 * behind the link.
 */
final class TfmccFlow extends PacedFlow {
    final Rounds rounds = new Rounds();

    private final SplittableRandom random;
    /** The first receiver's, then the others'. */
    private final List<Branch> branches = new ArrayList<>();

    private @Nullable TfmccSender sender;

    TfmccFlow(
            Route route,
            FlowSettings settings,
            SourceSettings offered,
            Audience audience,
            Branch.Trouble trouble,
            SplittableRandom random) {
        super(route, settings, offered, random.split());
        this.random = random;
        Hop reports = this::onReport;
        Branch first = new Branch(route, datagrams, 0, trouble, rounds, random.split());
        first.join(this.settings, 0, (buffer, offset, length) -> onPayload(first.madeNs()), reports);
        branches.add(first);
        Route direct = new Route(timeline, route.pool(), route.pool()::deliver, route.pool()::deliver);
        for (int i = 0; i < audience.roundTrips(); i++) {
            Branch branch = new Branch(direct, datagrams, audience.rttNs(i), trouble, rounds, random.split());
            for (int j = 0; j < audience.receiversAt(i); j++) {
                double loss = audience.minLoss() + random.nextDouble() * (audience.maxLoss() - audience.minLoss());
                branch.join(this.settings, loss, (buffer, offset, length) -> {}, reports);
            }
            branches.add(branch);
        }
    }

    @Override
    String kind() {
        return "tfmcc";
    }

    @Override
    SendingConnection connect(long nowNs) {
        ConnectionContext link = new ConnectionContext(
                datagrams.outbox(this::transmit, branches.getFirst().in), local, new Measurements());
        sender = new TfmccSender(settings, link, random.split(), nowNs);

        source.start();
        return sender;
    }

    @Override
    long steer(long nowNs) {
        TfmccSender control = Objects.requireNonNull(sender);
        schedule.setAllowedRate(control.rate(), control.rttNs(), nowNs);

        return Timeline.NEVER;
    }

    @Override
    void transmit(Packet packet) {
        packet.round = (int) Objects.requireNonNull(sender).rounds();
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
        TfmccSender control = Objects.requireNonNull(sender);
        long limiting = control.limitingReceiver();
        receive(report);
        rounds.onReport(
                report.round, Branch.bitsPerSecondOf(report), limiting != 0 && control.lastReporter() == limiting);

        run();
    }
}
