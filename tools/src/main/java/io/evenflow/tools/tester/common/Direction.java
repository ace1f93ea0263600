package io.evenflow.tools.tester.common;

import java.util.List;

/** Which way a test's data goes. */
public enum Direction {
    /** The client sends. */
    FORWARD,
    /** The server sends. */
    REVERSE,
    /** Both send, each on streams of its own. */
    BOTH;

    /** Returns the one that the flags choose. */
    public static Direction of(boolean reverse, boolean bidirectional) {
        if (reverse && bidirectional) {
            throw new IllegalArgumentException("-R and --bidir exclude each other");
        }
        return bidirectional ? BOTH : reverse ? REVERSE : FORWARD;
    }

    /** Returns, for each set of streams in the order in which they are opened, whether the client sends on it. */
    public List<Boolean> clientSends() {
        return this == BOTH ? List.of(true, false) : List.of(this == FORWARD);
    }
}
