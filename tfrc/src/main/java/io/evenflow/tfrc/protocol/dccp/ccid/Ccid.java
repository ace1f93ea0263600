package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;

/** Which controller each CCID is a profile of. */
public final class Ccid {
    /** The length of every data packet's header, as on the native wire. One length lets GSO take any run. */
    public static final int DATA_HEADER_LENGTH = 32;

    /** RFC 5622 §5: what CCID 4 charges each packet for its headers, whatever they really take. */
    public static final int HEADER_ALLOWANCE = 36;

    private Ccid() {}

    /** Returns the CCID that runs a controller, or 0 if none does. */
    public static int of(CongestionControl control) {
        return switch (control) {
            case TFRC, TFRC_3448 -> 3;
            case TFRC_SP -> 4;
            case NONE, TFMCC, LIVE -> 0;
        };
    }

    /** Returns the settings, with their controller changed if it does not run this CCID. */
    public static FlowSettings applyTo(int ccid, FlowSettings settings) {
        return of(settings.congestionControl()) == ccid
                ? settings
                : settings.withCongestionControl(ccid == 4 ? CongestionControl.TFRC_SP : CongestionControl.TFRC);
    }
}
