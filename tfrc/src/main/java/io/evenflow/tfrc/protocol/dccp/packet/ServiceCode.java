package io.evenflow.tfrc.protocol.dccp.packet;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Service codes as text (§8.1.2). */
public final class ServiceCode {
    /** The one value that no service may have. */
    public static final long INVALID = 0xFFFF_FFFFL;

    private static final Pattern FORM =
            Pattern.compile("SC:([-\\w+.*/?@]{1,4})|(?:SC=)?0*(\\d{1,10})|SC=[xX]0*(\\p{XDigit}{1,8})");

    private ServiceCode() {}

    /**
     * Reads {@code SC:abcd}, {@code SC=123}, {@code SC=x7B} or a plain number.
     *
     * @throws IllegalArgumentException if it is none of these
     */
    public static long parse(String text) {
        Matcher form = FORM.matcher(text);
        long code = INVALID;
        if (form.matches() && form.group(1) != null) {
            code = (form.group(1) + "   ").chars().limit(4).reduce(0, (word, next) -> word << Byte.SIZE | next);
        } else if (form.matches()) {
            code = form.group(2) != null ? Long.parseLong(form.group(2)) : Long.parseLong(form.group(3), 16);
        }
        if (code >= INVALID) {
            throw new IllegalArgumentException("'" + text
                    + "' is not a service code: write a number up to 4294967294, or SC: and up to four characters");
        }
        return code;
    }
}
