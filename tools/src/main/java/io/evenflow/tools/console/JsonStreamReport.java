package io.evenflow.tools.console;

import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.TestResult.TestEvent;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.PrintWriter;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One line of JSON for each event, as it happens, in the shape of iperf3's {@code --json-stream}.
 *
 * @param test the number that tells apart the tests that share an output, if any do
 * @param judge gives the verdicts, if anything is expected
 */
public record JsonStreamReport(
        PrintWriter out, @Nullable String title, @Nullable Long test, Function<TestOutcome, @Nullable SignOff> judge)
        implements TestReport {
    /** Makes one for a test of which nothing is expected. */
    public JsonStreamReport(PrintWriter out, @Nullable String title, @Nullable Long test) {
        this(out, title, test, _ -> null);
    }

    @Override
    public void start(TestSetup setup) {
        event("start", setup.describe());
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        event("interval", interval);
    }

    @Override
    public void end(TestOutcome outcome) {
        if (outcome.error() != null) {
            event("error", outcome.error());
        }
        if (outcome.serverOutput() != null) {
            event("server_output_text", outcome.serverOutput());
        }
        SignOff signOff = judge.apply(outcome);
        if (signOff != null) {
            event("sign_off", signOff);
        }
        event("end", outcome.start() == null ? Map.of() : TestResults.totals(outcome.start(), outcome.stats()));
    }

    private void event(String name, Object data) {
        out.println(ResultJson.line(new TestEvent(name, title, test, data)));
        out.flush();
    }
}
