package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.protocol.dccp.packet.OptionCursor;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;

/**
 * How two Evenflow ends find each other: a Change L on the Request, and its Confirm R on the Response. It is a feature
 * because any stack declines an unknown one in silence (§15), whereas Linux logs each unknown option as critical.
 */
public enum EvenflowFeature {
    NONE,
    CLIENT_SENDS,
    CLIENT_RECEIVES;

    /** Feature 120, which §19.4 reserves for experiments, and then "EVF", since others may experiment with it too. */
    private static final long PREFIX = 0x78_45_56_46;

    private static final int PREFIX_LENGTH = 4;

    /** Looks for one in the options of a type, without processing any other. */
    public static EvenflowFeature in(OptionCursor options, int type) {
        options.rewind();
        while (options.next()) {
            if (options.type() == type && of(options) != NONE) {
                return of(options);
            }
        }
        return NONE;
    }

    /** Returns the one that a Change or a Confirm holds. */
    static EvenflowFeature of(OptionCursor option) {
        if (option.length() <= PREFIX_LENGTH || option.number(0, PREFIX_LENGTH) != PREFIX) {
            return NONE;
        }
        return switch (option.u8(PREFIX_LENGTH)) {
            case 1 -> CLIENT_SENDS;
            case 2 -> CLIENT_RECEIVES;
            default -> NONE;
        };
    }

    /** Writes it in an option of a type. */
    void writeTo(PacketWriter out, int type) {
        if (this != NONE) {
            out.option(type, PREFIX_LENGTH + 1).number(PREFIX, PREFIX_LENGTH).u8(this == CLIENT_SENDS ? 1 : 2);
        }
    }
}
