package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.settings.PercentEscapes;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * What another program makes of a passphrase or a stream ID that it is given in an address, where that differs from
 * what Evenflow makes of it.
 *
 * @param text the other program's reading, which may be a secret
 * @param cause words for the user, which show none of the text
 */
record Misreading(String text, String cause) {
    static final String PLUS = "ffmpeg reads a '+' in an address as a space; give it -passphrase or -srt_streamid";
    static final String ESCAPES = "some programs do not read percent escapes in an address";

    /** Returns the other readings of an option as it is written. There are four at most. */
    static List<Misreading> of(String written) {
        String own = PercentEscapes.decode(written);
        String spaced = written.replace('+', ' ');
        Map<String, String> causes = new LinkedHashMap<>();
        causes.putIfAbsent(own.replace('+', ' '), PLUS);
        causes.putIfAbsent(PercentEscapes.decode(spaced), PLUS);
        causes.putIfAbsent(written, ESCAPES);
        causes.putIfAbsent(spaced, PLUS);
        causes.remove(own);
        return causes.entrySet().stream()
                .map(each -> new Misreading(each.getKey(), each.getValue()))
                .toList();
    }

    @Override
    public String toString() {
        return cause;
    }
}
