package io.evenflow.tools.tester.measure;

import io.evenflow.tools.result.model.TestResult.TestInterval;
import java.util.Optional;

/** A view of one test, which is told of its events as they happen. */
public interface TestReport {
    /** Reports the start. A test that fails before it starts has only an {@link #end}. */
    default void start(TestSetup setup) {}

    /** Reports an interval. The statistics are those from which it was made, with their whole histograms. */
    void interval(TestInterval interval, TestStats stats);

    /** Returns why it has no room for more intervals, if so. The test must then end, so that none is lost. */
    default Optional<String> overflow() {
        return Optional.empty();
    }

    /** Reports the end, whether or not the test succeeded. Nothing follows. */
    void end(TestOutcome outcome);
}
