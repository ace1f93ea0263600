package io.evenflow.tools.tester.measure;

import io.evenflow.Engine;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a test ended.
 *
 * @param start what was in use at the end, since an offload may fail on the way; null if the test never began
 * @param error why it failed or was cut short, or null
 * @param serverOutput the test as the server saw it, if a client asked for that
 */
public record TestOutcome(
        @Nullable StartInfo start,
        TestStats stats,
        @Nullable String error,
        @Nullable String serverOutput) {
    /** The error of a test that a signal cut short. */
    public static final String INTERRUPTED = "interrupted";

    /** Makes one without the server's output. */
    public TestOutcome(@Nullable StartInfo start, TestStats stats, @Nullable String error) {
        this(start, stats, error, null);
    }

    /** Returns the outcome of a test that never began. */
    public static TestOutcome failure(String error) {
        TestRole role = new TestRole(Engine.protocols().getFirst(), false, false);
        return new TestOutcome(null, new TestStats(role, TestStats.Period.SO_FAR, List.of(), null), error);
    }

    /** Returns whether the test ran to its end. */
    public boolean succeeded() {
        return error == null;
    }
}
