package io.evenflow.engine.flow;

import io.evenflow.PayloadSource;
import org.agrona.MutableDirectBuffer;

/** The source of a test: it fills every datagram without writing a byte. The engine knows it, and need not ask it. */
public enum Filler implements PayloadSource {
    SOURCE;

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        return maxLength;
    }
}
