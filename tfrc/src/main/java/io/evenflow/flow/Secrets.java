package io.evenflow.flow;

import io.evenflow.tfrc.core.settings.PercentEscapes;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Makes a stream ID or an address fit for a log, by putting {@code ***} in place of its credentials. */
public final class Secrets {
    private static final String MASK = "***";

    /** MediaMTX's {@code ACTION:PATH:USER:PASSWORD:QUERY}. */
    private static final Pattern AFTER_PATH = Pattern.compile("(?is)^((?:publish|read):[^:]*:).+");

    /**
     * Servers choose their own names for credentials. So every value is masked but the resource, mode, host and type of
     * SRT's {@code #!::} form, and the mask reaches to the next of those.
     */
    private static final Pattern NAMED_VALUE = Pattern.compile("(?s)(?<!(?:::|,)[rmht])=.+?(?=,[rmht]=|\\z)");

    /** What precedes a secret in an address: an option's name, or the scheme before {@code USER:PASSWORD@}. */
    private static final Pattern BEFORE_SECRET =
            Pattern.compile("(?i)(?:passphrase=|(?<![\\w:])(?:key|pass|password|secret|token)="
                    + "|://(?=[^/?@:\\[]*:[^/?@]*@))(?!\\*{3}')");

    /** The option ends where the next begins, or where a message stops quoting the address. */
    private static final Pattern STREAM_ID = Pattern.compile("(?is)streamid=(.*?)(?=&|' |\\z)");

    private Secrets() {}

    /**
     * Returns a stream ID without its credentials. It masks what follows the path in MediaMTX's
     * {@code publish:PATH:USER:PASSWORD}, and every {@code NAME=VALUE}, as in {@code ?token=VALUE}, except for the
     * items {@code r}, {@code m}, {@code h} and {@code t} of SRT's {@code #!::} form.
     */
    public static String maskStreamId(String id) {
        return NAMED_VALUE
                .matcher(AFTER_PATH.matcher(id).replaceFirst("$1" + MASK))
                .replaceAll("=" + MASK);
    }

    /**
     * Returns an address, or a message that quotes one, up to its passphrase or the credentials in its stream ID. The
     * address may be malformed and a secret may hold any character, so the mask replaces all that follows.
     */
    public static String maskAddress(String text) {
        Matcher secret = BEFORE_SECRET.matcher(text);
        String shown = secret.find() ? text.substring(0, secret.end()) + MASK : text;
        for (Matcher option = STREAM_ID.matcher(shown); option.find(); ) {
            String id = PercentEscapes.decodeForDisplay(option.group(1));
            String masked = maskStreamId(id);
            if (!masked.equals(id)) {
                return shown.substring(0, option.start(1)) + masked.substring(0, masked.indexOf(MASK)) + MASK;
            }
        }
        return shown;
    }
}
