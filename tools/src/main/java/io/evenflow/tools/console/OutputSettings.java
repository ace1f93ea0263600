package io.evenflow.tools.console;

import io.evenflow.tools.result.text.TextStyle;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Where a test's result goes, besides the choice of {@code -J}.
 *
 * @param events whether to print a line of JSON for each event
 * @param title the user's title, if any
 * @param logFile takes the place of standard output, if given
 */
public record OutputSettings(
        boolean events,
        @Nullable String title,
        @Nullable Path histogramLog,
        @Nullable Path page,
        @Nullable Path logFile,
        TextStyle style) {
    static final OutputSettings PLAIN = new OutputSettings(false, null, null, null, null, TextStyle.PLAIN);

    /** Throws {@link IllegalArgumentException} if a server of many tests is given a file that holds only one. */
    public void checkForServer(boolean oneOff) {
        if ((histogramLog != null || page != null) && !oneOff) {
            throw new IllegalArgumentException("--hlog and --html hold one test, so a server needs -1 for them");
        }
    }
}
