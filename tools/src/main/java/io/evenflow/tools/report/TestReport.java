package io.evenflow.tools.report;

/** A rendering of one test, told of it as it goes. */
public interface TestReport {
    /** The test has begun. A test that fails before then has only an {@link #end}. */
    void start(TestSetup setup);

    /** An interval has passed. */
    void interval(IntervalStats interval);

    /** The test is over, well or not. Nothing follows. */
    void end(TestOutcome result);
}
