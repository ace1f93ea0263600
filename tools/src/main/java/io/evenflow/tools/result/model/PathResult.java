package io.evenflow.tools.result.model;

import org.jspecify.annotations.Nullable;

/** What the results of a test, a ping and a search have in common. */
public interface PathResult {
    /** Returns the user's title, if any. */
    @Nullable
    String title();

    /** Returns the verdicts, if anything was expected. */
    @Nullable
    SignOff signOff();

    /** Returns why it failed or was cut short, if it was. */
    @Nullable
    String error();
}
