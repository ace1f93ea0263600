package io.evenflow.tools.run;

import io.evenflow.EvenflowException;
import io.evenflow.tools.html.HtmlPage;
import io.evenflow.tools.report.HistogramLog;
import io.evenflow.tools.report.JsonReport;
import io.evenflow.tools.report.OutputFile;
import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.report.TestReport;
import io.evenflow.tools.report.TestSetup;
import io.evenflow.tools.report.TestStats;
import io.evenflow.tools.result.TestResult.TestInterval;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The histogram log and the page of a command's one test. A file that fails gets one warning, and does not stop the
 * test.
 */
final class ReportFiles implements TestReport {
    private final List<TestReport> files = new ArrayList<>();
    private final Set<TestReport> failed = new HashSet<>();
    private final Consumer<String> warnings;

    ReportFiles(Consumer<String> warnings) {
        this.warnings = warnings;
    }

    /**
     * Opens the chosen files now, so that a bad path fails before the test.
     *
     * @throws UncheckedIOException if a file cannot be written
     */
    void open(OutputSettings output) {
        if (output.histogramLog() != null) {
            files.add(new HistogramLog(output.histogramLog()));
        }
        Path page = output.page();
        if (page != null) {
            OutputFile.open(page).close();
            files.add(new JsonReport(result -> HtmlPage.write(result, page), output.title()));
        }
    }

    boolean allWritten() {
        return failed.isEmpty();
    }

    @Override
    public void start(TestSetup setup) {
        dispatch(file -> file.start(setup));
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        dispatch(file -> file.interval(interval, stats));
    }

    @Override
    public void end(TestOutcome outcome) {
        dispatch(file -> file.end(outcome));
    }

    private void dispatch(Consumer<TestReport> event) {
        for (TestReport file : files) {
            try {
                event.accept(file);
            } catch (UncheckedIOException | EvenflowException e) {
                if (failed.add(file)) {
                    warnings.accept(String.valueOf(e.getMessage()));
                }
            }
        }
    }
}
