package io.evenflow.tools.report;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import java.util.Arrays;
import java.util.Optional;

/** The formats in which a test's packets may travel. */
public enum WireFormat {
    /** Evenflow's own. */
    NATIVE("native", "tfrc"),
    /** DCCP in UDP (RFC 6773). */
    DCCP("dccp", "dccp"),
    /** DCCP as IP protocol 33 (RFC 4340). */
    DCCP_IP("dccp-ip", "dccp+ip"),
    /** Multicast. */
    TFMCC("tfmcc", "tfmcc");

    private final String label;
    private final String scheme;

    WireFormat(String label, String scheme) {
        this.label = label;
        this.scheme = scheme;
    }

    /** Returns the wire of an engine's address, if it has one. */
    public static Optional<WireFormat> of(String address) {
        return Arrays.stream(values())
                .filter(wire -> address.startsWith(wire.prefix()))
                .findFirst();
    }

    /** Returns what its addresses start with. */
    public String prefix() {
        return scheme + "://";
    }

    /** Returns whether it is DCCP, whose other end may be a stack that gives no figures and knows no settings. */
    public boolean isDccp() {
        return this == DCCP || this == DCCP_IP;
    }

    /** Throws {@link IllegalArgumentException} if it cannot carry a flow with these settings. */
    public void check(FlowSettings settings) {
        if (isDccp() && settings.congestionControl() == CongestionControl.NONE) {
            throw new IllegalArgumentException(
                    "DCCP always has congestion control, so --cc none needs the native wire");
        }
    }

    @Override
    public String toString() {
        return label;
    }
}
