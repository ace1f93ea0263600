package io.evenflow.tfrc.dccp;

/** The option on a Request, and on its Response, by which two Evenflow ends find each other. */
enum Greeting {
    NONE,
    CLIENT_SENDS,
    CLIENT_RECEIVES;

    /** "EVF", since others may experiment with the same option. */
    private static final long MAGIC = 0x45_56_46;

    /** Looks for one, without processing any other option. */
    static Greeting in(OptionCursor options) {
        options.rewind();
        while (options.next()) {
            if (options.type() == OptionType.GREETING && options.length() >= 4 && options.number(0, 3) == MAGIC) {
                return switch (options.u8(3)) {
                    case 1 -> CLIENT_SENDS;
                    case 2 -> CLIENT_RECEIVES;
                    default -> NONE;
                };
            }
        }
        return NONE;
    }

    void writeTo(PacketWriter out) {
        if (this != NONE) {
            out.option(OptionType.GREETING, 4).number(MAGIC, 3).u8(this == CLIENT_SENDS ? 1 : 2);
        }
    }
}
