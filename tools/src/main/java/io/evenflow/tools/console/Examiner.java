package io.evenflow.tools.console;

import io.evenflow.tools.result.figures.Expectation;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestResults;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Holds a command's result to the user's expectations, and remembers the verdict for the exit status. */
final class Examiner {
    private List<Expectation> expectations = List.of();
    private volatile boolean met = true;

    void expect(List<Expectation> wanted) {
        expectations = wanted;
        met = wanted.isEmpty();
    }

    /** Returns the verdicts, or null if nothing is expected. */
    @Nullable
    SignOff judge(PathResult result) {
        SignOff signOff = Expectation.judge(expectations, result);
        met = signOff == null || signOff.verdict().equals(SignOff.PASS);
        return signOff;
    }

    /** Returns the same for a test, or null if it never began. */
    @Nullable
    SignOff judge(TestOutcome outcome) {
        StartInfo start = outcome.start();
        if (start == null || expectations.isEmpty()) {
            return null;
        }
        TestTotals totals = TestResults.totals(start, outcome.stats());
        return judge(
                new TestResult(ResultJson.FORMAT_VERSION, null, start, List.of(), totals, null, null, outcome.error()));
    }

    boolean met() {
        return met;
    }
}
