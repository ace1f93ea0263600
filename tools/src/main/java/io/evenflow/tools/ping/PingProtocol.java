package io.evenflow.tools.ping;

import org.agrona.concurrent.UnsafeBuffer;

/** What the far end of a ping speaks. */
public enum PingProtocol {
    /** RFC 8762, unauthenticated. */
    STAMP("stamp", StampPacket.PORT, StampPacket.STAMP_BYTES),
    /** RFC 5357 appendix I. A probe is padded to the length of its answer, as in §4.1.2. */
    TWAMP_LIGHT("twamp-light", StampPacket.PORT, StampPacket.TWAMP_ANSWER_BYTES),
    /** RFC 862: the probe comes back unchanged. */
    ECHO("echo", 7, StampPacket.HEADER_BYTES);

    private final String label;
    private final int port;
    private final int minLength;

    PingProtocol(String label, int port, int minLength) {
        this.label = label;
        this.port = port;
        this.minLength = minLength;
    }

    /** Returns its well-known port. */
    public int port() {
        return port;
    }

    int minLength() {
        return minLength;
    }

    UnsafeBuffer newProbe(int length) {
        return StampPacket.newProbe(length, this == STAMP);
    }

    @Override
    public String toString() {
        return label;
    }
}
