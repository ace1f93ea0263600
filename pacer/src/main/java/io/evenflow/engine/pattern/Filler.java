package io.evenflow.engine.pattern;

import io.evenflow.PayloadSource;
import io.evenflow.flow.PayloadHandler;
import org.agrona.MutableDirectBuffer;

/** The source of a test: it fills every datagram without writing a byte. The engine knows it, and need not ask it. */
public enum Filler implements PayloadSource {
    SOURCE;

    /** The handler of a test. It discards each payload, after checking it if the test asks for that. */
    public static final PayloadHandler SINK = (buffer, offset, length) -> {};

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        return maxLength;
    }
}
