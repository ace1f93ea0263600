package io.evenflow.tools.console;

import io.evenflow.EvenflowException;
import io.evenflow.tools.files.OutputFile;
import io.evenflow.tools.result.html.HtmlPage;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The histogram log and the page of a command's one test. A file that fails gets one warning, and does not stop the
 * test. A test that never begins writes neither, so the results of an earlier one stay.
 */
final class ReportFiles implements TestReport {
    private final List<TestReport> files = new ArrayList<>();
    private final List<OutputFile> opened = new ArrayList<>();
    private final Consumer<String> warnings;
    private @Nullable OutputFile page;
    private volatile boolean failed;

    ReportFiles(Consumer<String> warnings) {
        this.warnings = warnings;
    }

    /**
     * Opens the chosen files now, so that a bad path fails before the test.
     *
     * @throws UncheckedIOException if a file cannot be written
     */
    void open(OutputSettings output, Examiner examiner) {
        if (output.histogramLog() != null) {
            files.add(new HistogramLog(open(output.histogramLog())));
        }
        if (output.page() != null) {
            page = open(output.page());
            files.add(new JsonReport(this::writePage, output.title()).judgedBy(examiner));
        }
    }

    private OutputFile open(Path name) {
        OutputFile file = OutputFile.open(name);
        opened.add(file);
        return file;
    }

    boolean allWritten() {
        return !failed;
    }

    void close() {
        opened.forEach(OutputFile::close);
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
    public Optional<String> overflow() {
        return files.stream().flatMap(file -> file.overflow().stream()).findFirst();
    }

    @Override
    public void end(TestOutcome outcome) {
        if (outcome.start() != null) {
            dispatch(file -> file.end(outcome));
        }
    }

    /** Writes to the histogram log, if there is one, for a command whose result is not a test's. */
    void log(Consumer<HistogramLog> write) {
        dispatch(file -> {
            if (file instanceof HistogramLog log) {
                write.accept(log);
            }
        });
    }

    boolean hasPage() {
        return page != null;
    }

    /** Writes the page of a result, if one was asked for. */
    void writePage(Record result) {
        OutputFile file = page;
        if (file != null) {
            attempt(() -> HtmlPage.write(result, file));
        }
    }

    private void dispatch(Consumer<TestReport> event) {
        for (TestReport file : List.copyOf(files)) {
            if (!attempt(() -> event.accept(file))) {
                files.remove(file);
            }
        }
    }

    private boolean attempt(Runnable write) {
        try {
            write.run();
            return true;
        } catch (UncheckedIOException | EvenflowException e) {
            failed = true;
            warnings.accept(String.valueOf(e.getMessage()));
            return false;
        }
    }
}
