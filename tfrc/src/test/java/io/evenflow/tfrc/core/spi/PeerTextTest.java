package io.evenflow.tfrc.core.spi;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class PeerTextTest {
    /** An escape, a right-to-left override and a line separator, among text that is harmless. */
    private static final String TEXT = "é" + Character.toString(0x1B) + "a" + Character.toString(0x202E) + "b"
            + Character.toString(0x2028) + "\tc\n";

    @Test
    void oneLineKeepsNothingThatCouldSteerATerminal() {
        assertEquals("é a b  c ", PeerText.printable(TEXT, " "));
    }

    @Test
    void severalLinesKeepTheirLineFeedsAndTabs() {
        assertEquals("é?a?b?\tc\n", PeerText.printableLines(TEXT));
    }
}
