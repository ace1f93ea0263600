package io.evenflow.tools.run;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Where a test's result goes, besides the choice of {@code -J}.
 *
 * @param events whether to print a line of JSON for each event
 * @param title the user's title, if any
 */
public record OutputSettings(
        boolean events,
        @Nullable String title,
        @Nullable Path histogramLog,
        @Nullable Path page) {
    static final OutputSettings PLAIN = new OutputSettings(false, null, null, null);

    /** Returns whether it names a file, which holds only one test. */
    public boolean hasFiles() {
        return histogramLog != null || page != null;
    }
}
