package io.evenflow.tools.run;

import io.evenflow.tools.html.HtmlPage;
import io.evenflow.tools.report.Interval;
import io.evenflow.tools.report.JsonReport;
import io.evenflow.tools.report.OutputFile;
import io.evenflow.tools.report.Report;
import io.evenflow.tools.report.Result;
import io.evenflow.tools.report.Setup;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Path;

/** The HTML page, made from the JSON document when the test ends. */
final class PageReport implements Report {
    private final Path page;
    private final JsonReport document;

    /** Checks at once that the page can be written. */
    PageReport(Path page, String title) {
        this.page = page;
        OutputFile.open(page).close();
        document = new JsonReport(new PrintWriter(Writer.nullWriter()), title);
    }

    @Override
    public void start(Setup setup) {
        document.start(setup);
    }

    @Override
    public void interval(Interval interval) {
        document.interval(interval);
    }

    @Override
    public void end(Result result) {
        HtmlPage.write(json -> document.end(result, json), page);
    }
}
