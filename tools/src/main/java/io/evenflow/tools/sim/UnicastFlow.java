package io.evenflow.tools.sim;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.wire.InternetChecksum;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.Wire;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** A sender and one receiver. */
final class UnicastFlow extends PacedFlow {
    private final Wire senderWire;
    private final Hop receiver;

    UnicastFlow(
            Route route,
            ProtocolEntry protocol,
            FlowSettings settings,
            SourceSettings offered,
            SplittableRandom random) {
        RandomGenerator wireRandom = random.split();
        super(route, protocol, settings, offered, random.split());
        senderWire = wire(wireRandom, SENDER, RECEIVER);
        UnicastReceiver end =
                new UnicastReceiver(timeline, datagrams, datagrams.controlSender(route.back(), this::onPacket), meter);
        if (protocol.has(Ability.HANDSHAKE)) {
            end.listen(
                    wire(wireRandom, RECEIVER, null), InternetChecksum.sum(SENDER.getAddress(), RECEIVER.getAddress()));
        } else {
            end.open(wire(wireRandom, RECEIVER, SENDER), this.settings);
        }
        receiver = end;
    }

    @Override
    String kind() {
        return "tfrc";
    }

    @Override
    Wire senderWire() {
        return senderWire;
    }

    private void onPacket(Packet packet) {
        receive(packet);
        run();
    }

    @Override
    void transmit(Packet packet) {
        packet.destination = receiver;
        route.forward().accept(packet);
    }
}
