package io.evenflow.tools.result.model;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a result met its expectations.
 *
 * @param verdict fail if any failed, pass if all passed, and otherwise inconclusive
 */
public record SignOff(String verdict, List<ExpectationResult> expectations) {
    public static final String PASS = "pass";
    public static final String FAIL = "fail";
    public static final String INCONCLUSIVE = "inconclusive";

    /**
     * One expectation, for one direction or frame size.
     *
     * @param unit that of the limit and of the figure measured
     * @param measured null if the result lacks the figure
     * @param samples how many samples or packets it was measured over, for a delay or a loss
     * @param reason why the figure does not decide the verdict, if it does not
     */
    public record ExpectationResult(
            String figure,
            String description,
            String operator,
            double limit,
            String unit,
            @Nullable Double measured,
            @Nullable Long samples,
            String verdict,
            @Nullable String reason) {}

    /** Gives some expectations their overall verdict. */
    public static SignOff of(List<ExpectationResult> expectations) {
        List<String> verdicts =
                expectations.stream().map(ExpectationResult::verdict).toList();
        String unlessFailed = verdicts.contains(INCONCLUSIVE) ? INCONCLUSIVE : PASS;
        return new SignOff(verdicts.contains(FAIL) ? FAIL : unlessFailed, expectations);
    }
}
