package io.evenflow.tools.console;

import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.FailureResult;
import io.evenflow.tools.result.model.FailureResult.VersionInfo;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One JSON document, written whole when the test ends, so that tests which share an output never interleave. */
public final class JsonReport implements TestReport {
    private final Consumer<Record> printer;
    private final @Nullable String title;
    private final IntervalBuffer intervals;
    private Examiner examiner = new Examiner();

    /**
     * Makes a report that passes its result to a printer. The result's intervals can be read once, during that call.
     */
    public JsonReport(Consumer<Record> printer, @Nullable String title) {
        this(printer, title, Path.of(System.getProperty("java.io.tmpdir")));
    }

    JsonReport(Consumer<Record> printer, @Nullable String title, Path temporaryFolder) {
        intervals = new IntervalBuffer(temporaryFolder);
        this.printer = printer;
        this.title = title;
    }

    /** Has the result include the verdicts of an examiner. */
    JsonReport judgedBy(Examiner chosen) {
        examiner = chosen;
        return this;
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        intervals.add(interval);
    }

    @Override
    public Optional<String> overflow() {
        return intervals.overflow();
    }

    @Override
    public void end(TestOutcome outcome) {
        int version = ResultJson.FORMAT_VERSION;
        if (outcome.start() == null) {
            VersionInfo start = new VersionInfo(HumanFormat.version(), version);
            printer.accept(new FailureResult(version, title, start, List.of(), Map.of(), outcome.error()));
            return;
        }
        try (intervals) {
            TestTotals totals = TestResults.totals(outcome.start(), outcome.stats());
            printer.accept(new TestResult(
                    version,
                    title,
                    outcome.start(),
                    intervals.read(TestInterval.class),
                    totals,
                    examiner.judge(outcome),
                    outcome.serverOutput(),
                    outcome.error()));
        } catch (IOException e) {
            throw new UncheckedIOException("cannot read the intervals from a temporary file: " + e.getMessage(), e);
        }
    }
}
