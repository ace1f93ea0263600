package io.evenflow.tools.sim.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.wire.InternetChecksum;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tools.sim.network.DuplexPath;
import io.evenflow.tools.sim.network.SimPacket;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** A sender and one receiver. */
public final class UnicastFlow extends PacedFlow {
    private final Wire senderWire;
    private final Consumer<SimPacket> receiver;

    public UnicastFlow(
            DuplexPath path,
            ProtocolEntry protocol,
            FlowSettings settings,
            SourceSettings offered,
            SplittableRandom random) {
        RandomGenerator wireRandom = random.split();
        super(path, protocol, settings, offered, random.split());
        senderWire = wire(protocol, wireRandom, SENDER, RECEIVER);
        UnicastReceiver end =
                new UnicastReceiver(scheduler, codec, codec.controlSender(path.back(), this::onPacket), meter);
        if (protocol.has(Ability.HANDSHAKE)) {
            end.listen(
                    wire(protocol, wireRandom, RECEIVER, null),
                    InternetChecksum.sum(SENDER.getAddress(), RECEIVER.getAddress()));
        } else {
            end.open(wire(protocol, wireRandom, RECEIVER, SENDER), this.settings);
        }
        receiver = end;
    }

    @Override
    public String kind() {
        return "tfrc";
    }

    @Override
    public Wire senderWire() {
        return senderWire;
    }

    private void onPacket(SimPacket packet) {
        receive(packet);
        run();
    }

    @Override
    public void transmit(SimPacket packet) {
        packet.destination = receiver;
        path.forward().accept(packet);
    }
}
