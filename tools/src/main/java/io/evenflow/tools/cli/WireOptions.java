package io.evenflow.tools.cli;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.dccp.packet.ServiceCode;
import io.evenflow.tools.report.WireFormat;
import io.evenflow.tools.run.Addresses;
import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose the wire format of a test. */
final class WireOptions {
    @Option(
            names = "--wire",
            paramLabel = "WIRE", // Completion finds a flag's choices by its label, so no two may share one.
            completionCandidates = Choices.class,
            description = "The wire format, the same at both ends: ${COMPLETION-CANDIDATES} (default: native)."
                    + " dccp travels in UDP; dccp-ip is raw IP, and needs CAP_NET_RAW.")
    WireFormat wire = WireFormat.NATIVE;

    @Option(
            names = "--service-code",
            paramLabel = "CODE",
            description = "DCCP's service code, as in SC:abcd, SC=x1F or 123 (default: a client sends 0, and a server"
                    + " takes any).")
    @Nullable
    String serviceCode;

    Addresses addresses() {
        if (serviceCode != null && !wire.isDccp()) {
            throw new IllegalArgumentException("--service-code needs --wire dccp or --wire dccp-ip");
        }
        return new Addresses(wire, serviceCode == null ? null : ServiceCode.parse(serviceCode));
    }

    Addresses addresses(FlowSettings settings) {
        wire.check(settings);
        return addresses();
    }

    /** The wires that may be chosen. Multicast has a command of its own. */
    static final class Choices implements Iterable<String> {
        static WireFormat[] unicast() {
            return new WireFormat[] {WireFormat.NATIVE, WireFormat.DCCP, WireFormat.DCCP_IP};
        }

        @Override
        public Iterator<String> iterator() {
            return Arrays.stream(unicast()).map(Object::toString).iterator();
        }
    }
}
