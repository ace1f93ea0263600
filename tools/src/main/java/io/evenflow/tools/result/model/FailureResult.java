package io.evenflow.tools.result.model;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The result of a test that failed before it began, or of an interrupted simulation: a test's shape, left empty. */
public record FailureResult(
        int formatVersion,
        @Nullable String title,
        VersionInfo start,
        List<Void> intervals,
        Map<String, Void> end,
        @Nullable String error) {
    /** The part of the start section that is known without a connection. */
    public record VersionInfo(String version, int formatVersion) {}
}
