package io.evenflow.tools.run;

import io.evenflow.tools.html.HtmlPage;
import io.evenflow.tools.report.IntervalStats;
import io.evenflow.tools.report.JsonReport;
import io.evenflow.tools.report.OutputFile;
import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.report.TestReport;
import io.evenflow.tools.report.TestSetup;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Path;

/** The HTML page, made from the JSON document when the test ends. */
final class PageReport implements TestReport {
    private final Path page;
    private final JsonReport document;

    /** Checks at once that the page can be written. */
    PageReport(Path page, String title) {
        this.page = page;
        OutputFile.open(page).close();
        document = new JsonReport(new PrintWriter(Writer.nullWriter()), title);
    }

    @Override
    public void start(TestSetup setup) {
        document.start(setup);
    }

    @Override
    public void interval(IntervalStats interval) {
        document.interval(interval);
    }

    @Override
    public void end(TestOutcome result) {
        HtmlPage.write(json -> document.end(result, json), page);
    }
}
