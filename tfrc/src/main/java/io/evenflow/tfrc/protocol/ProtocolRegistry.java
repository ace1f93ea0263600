package io.evenflow.tfrc.protocol;

import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.protocol.dccp.DccpWire;
import io.evenflow.tfrc.protocol.evenflow.NativeWire;
import io.evenflow.tfrc.protocol.iperf3.IperfWire;
import io.evenflow.tfrc.protocol.srt.SrtWire;
import io.evenflow.tfrc.protocol.tfmcc.TfmccWire;
import io.evenflow.tfrc.protocol.udp.PlainWire;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** Every protocol. A new one is a package of its own, and one more entry here. */
public final class ProtocolRegistry {
    private static final CopyOnWriteArrayList<ProtocolEntry> ENTRIES = new CopyOnWriteArrayList<>(List.of(
            NativeWire.PROTOCOL,
            DccpWire.IN_UDP,
            DccpWire.OVER_IP,
            TfmccWire.PROTOCOL,
            PlainWire.PROTOCOL,
            SrtWire.PROTOCOL));

    /** Protocols whose flows need an {@code ExternalControl}, and so are of no use to an application or a relay. */
    private static final List<ProtocolEntry> EXTERNALLY_CONTROLLED = List.of(IperfWire.PROTOCOL);

    private ProtocolRegistry() {}

    /** Returns every entry that users may choose. The first is the default for a test. */
    public static List<ProtocolEntry> all() {
        return List.copyOf(ENTRIES);
    }

    /** Returns the entries that only the command uses. */
    public static List<ProtocolEntry> externallyControlled() {
        return EXTERNALLY_CONTROLLED;
    }

    /** Returns the entry for a scheme, if there is one. */
    public static Optional<ProtocolEntry> withScheme(String scheme) {
        return Stream.concat(ENTRIES.stream(), EXTERNALLY_CONTROLLED.stream())
                .filter(entry -> entry.scheme().equals(scheme))
                .findFirst();
    }

    /** Adds an entry from outside this module, as a test does, before any engine or command starts. */
    public static void add(ProtocolEntry entry) {
        ENTRIES.addIfAbsent(entry);
    }
}
