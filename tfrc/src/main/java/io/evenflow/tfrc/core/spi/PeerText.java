package io.evenflow.tfrc.core.spi;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.agrona.DirectBuffer;

/** Text that a peer wrote for this end's user. */
public final class PeerText {
    /** The most bytes of it that are sent or shown. */
    public static final int MAX_BYTES = 255;

    private static final String UNPRINTABLE = "[\\p{C}\\p{Zl}\\p{Zp}]";

    private PeerText() {}

    /** Returns as many whole characters as fit, in UTF-8. */
    public static byte[] encode(String text) {
        byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
        int length = Math.min(bytes.length, MAX_BYTES);
        while (length < bytes.length && (bytes[length] & 0xC0) == 0x80) {
            length--;
        }
        return Arrays.copyOf(bytes, length);
    }

    /** Reads text, with a question mark for whatever could steer a terminal or break a line. */
    public static String decode(DirectBuffer buffer, int offset, int length) {
        byte[] bytes = new byte[Math.min(length, MAX_BYTES)];
        buffer.getBytes(offset, bytes);
        return printable(bytes);
    }

    /** Does the same for text whose length the caller has bounded. */
    public static String printable(byte[] bytes) {
        return printable(new String(bytes, StandardCharsets.UTF_8), "?");
    }

    /** Replaces each character that could steer a terminal or break a line. */
    public static String printable(String text, String replacement) {
        return text.replaceAll(UNPRINTABLE, replacement);
    }

    /** Puts a question mark for each such character, but for line feeds and tabs. */
    public static String printableLines(String text) {
        return text.replaceAll("(?![\\n\\t])" + UNPRINTABLE, "?");
    }
}
