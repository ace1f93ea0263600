package io.evenflow.tfrc.wire;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;

/** The escapes in those options of an address that may hold any text: a stream ID and a passphrase. */
public final class PercentEscapes {
    private PercentEscapes() {}

    /** Reads {@code %26} as {@code &}, and so on. Any other percent sign, and a plus sign, stand for themselves. */
    public static String decode(String text) {
        return URLDecoder.decode(
                text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), StandardCharsets.UTF_8);
    }
}
