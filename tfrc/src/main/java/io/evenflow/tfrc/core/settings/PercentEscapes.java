package io.evenflow.tfrc.core.settings;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;

/** The escapes in those options of an address that may hold any text: a stream ID and a passphrase. */
public final class PercentEscapes {
    private static final char REPLACEMENT = 0xFFFD;

    private PercentEscapes() {}

    /**
     * Reads {@code %26} as {@code &}, and so on. Any other percent sign, and a plus sign, stand for themselves.
     *
     * @throws IllegalArgumentException if it is not UTF-8, since all such bytes would be read as the same character
     */
    public static String decode(String text) {
        if (text.indexOf(REPLACEMENT) >= 0
                || !StandardCharsets.UTF_8.newEncoder().canEncode(text)) {
            throw new IllegalArgumentException("a passphrase or stream ID holds characters that were lost in decoding;"
                    + " if it came from an argument or the environment, start Java with LC_ALL=C.UTF-8");
        }
        String decoded = decodeForDisplay(text);
        if (decoded.indexOf(REPLACEMENT) >= 0) {
            throw new IllegalArgumentException(
                    "the percent escapes in a passphrase or stream ID are not UTF-8; write a percent sign as %25");
        }
        return decoded;
    }

    /** Does the same for any text. What is not UTF-8 becomes the replacement character. */
    public static String decodeForDisplay(String text) {
        return URLDecoder.decode(
                text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), StandardCharsets.UTF_8);
    }
}
