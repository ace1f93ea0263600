package io.evenflow.tools.cli.options;

import io.evenflow.Engine;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.address.KnownProtocols;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose the protocol of a test. */
public class ProtocolOptions {
    private static final String SERVICE = "service";

    @Option(
            names = "--wire",
            paramLabel = "WIRE", // Completion finds a flag's choices by its label, so no two may share one.
            converter = Wires.class,
            completionCandidates = Wires.class,
            description =
                    "The wire format, the same at both ends: ${COMPLETION-CANDIDATES} (default: ${DEFAULT-VALUE})."
                            + " Each travels in UDP except ${bundle:rawWires}, which is raw IP and needs CAP_NET_RAW.")
    Protocol wire = Engine.protocols().getFirst();

    @Option(
            names = "--service-code",
            paramLabel = "CODE",
            description = "DCCP's service code, as in SC:abcd, SC=x1F or 123 (default: a client sends 0, and a server"
                    + " takes any).")
    @Nullable
    String serviceCode;

    /** A server learns a test's settings from the handshake. */
    static final class Wires extends Choices<Protocol> {
        Wires() {
            super(KnownProtocols.with(Ability.SETTINGS_IN_HANDSHAKE));
        }
    }

    /** Returns what makes the addresses of the chosen protocol. */
    public AddressResolver addresses() {
        if (serviceCode != null) {
            checkServiceCode(serviceCode);
        }
        return new AddressResolver(wire, serviceCode);
    }

    /** Returns the same, having checked that the protocol can carry a flow with these settings. */
    public AddressResolver addresses(FlowSettings settings) {
        KnownProtocols.checkControl(wire, settings);
        return addresses();
    }

    private void checkServiceCode(String code) {
        if (!wire.takesOption(SERVICE)) {
            throw new IllegalArgumentException(KnownProtocols.where(each -> each.takesOption(SERVICE)).stream()
                    .map(each -> "--wire " + each.name())
                    .collect(Collectors.joining(" or ", "--service-code needs ", "")));
        }
        // Only the protocol can read its options. It does so as it makes a wire, which needs no socket.
        WireContext context = new WireContext(
                new SplittableRandom(),
                () -> new HostClock(1, 0),
                new InetSocketAddress(0),
                null,
                Map.of(SERVICE, code));
        Wire unused = ((ProtocolEntry) wire).factory().apply(context);
    }
}
