package io.evenflow.tfrc.protocol.dccp.packet;

/** Why a connection was reset: §5.6, and RFC 6773 §3.8 for the last. */
public enum ResetCode {
    UNSPECIFIED("Unspecified"),
    CLOSED("Closed"),
    ABORTED("Aborted"),
    NO_CONNECTION("No Connection"),
    PACKET_ERROR("Packet Error"),
    OPTION_ERROR("Option Error"),
    MANDATORY_ERROR("Mandatory Error"),
    CONNECTION_REFUSED("Connection Refused"),
    BAD_SERVICE_CODE("Bad Service Code"),
    TOO_BUSY("Too Busy"),
    BAD_INIT_COOKIE("Bad Init Cookie"),
    AGGRESSION_PENALTY("Aggression Penalty"),
    ENCAPSULATED_PORT_REUSE("Encapsulated Port Reuse");

    private static final ResetCode[] ALL = values();

    private final String label;

    ResetCode(String label) {
        this.label = label;
    }

    static ResetCode of(int number) {
        return number < ALL.length ? ALL[number] : UNSPECIFIED;
    }

    @SuppressWarnings("EnumOrdinal")
    int number() {
        return ordinal();
    }

    /** Returns the code's name, and what its three bytes of data say. */
    public String explain(int data) {
        if (this != OPTION_ERROR && this != MANDATORY_ERROR) {
            return label;
        }
        int option = data >>> Short.SIZE;
        int feature = (data >>> Byte.SIZE) & 0xFF;
        if (option < OptionType.CHANGE_L || option > OptionType.CONFIRM_R) {
            return label + " in option " + option;
        }
        return label
                + (feature == Feature.CCID.number
                        ? ": the ends have no congestion control in common (CCID 3 is tfrc, and CCID 4 is tfrc-sp)"
                        : " in feature " + feature);
    }
}
