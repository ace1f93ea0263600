package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.SearchResult;
import java.util.Locale;

/** The kinds of result that have named figures. */
public enum ResultKind {
    TEST,
    PING,
    SEARCH;

    /** Returns the kind of a result. */
    public static ResultKind of(PathResult result) {
        return switch (result) {
            case PingResult _ -> PING;
            case SearchResult _ -> SEARCH;
            default -> TEST;
        };
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
