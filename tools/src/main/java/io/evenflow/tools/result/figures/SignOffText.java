package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.SignOff.ExpectationResult;
import io.evenflow.tools.result.text.Footnotes;
import io.evenflow.tools.result.text.TextColumns;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Verdicts in words, for the text and the page alike. */
public final class SignOffText {
    private SignOffText() {}

    /** Returns a table of the expectations, and then the overall verdict. */
    public static List<String> lines(SignOff signOff) {
        List<List<String>> rows = new ArrayList<>(List.of(List.of("Expected", "Measured", "Verdict")));
        Footnotes reasons = new Footnotes();
        for (ExpectationResult each : signOff.expectations()) {
            rows.add(List.of(
                    each.figure() + " " + limit(each),
                    measured(each),
                    word(each.verdict()) + " " + reasons.mark(each.reason())));
        }
        List<String> lines = new ArrayList<>(List.of(""));
        lines.addAll(TextColumns.align(rows, false));
        lines.addAll(reasons.lines());
        lines.add(overall(signOff));
        return lines;
    }

    /** Returns the overall verdict, and how many expectations were met. */
    public static String overall(SignOff signOff) {
        int all = signOff.expectations().size();
        long met = signOff.expectations().stream()
                .filter(each -> each.verdict().equals(SignOff.PASS))
                .count();
        return word(signOff.verdict()) + ": " + met + " of " + all + (all == 1 ? " expectation" : " expectations")
                + " met";
    }

    /** Returns a verdict as it is shown. */
    public static String word(String verdict) {
        return verdict.toUpperCase(Locale.ROOT);
    }

    /** Returns the operator and the limit. */
    public static String limit(ExpectationResult result) {
        return result.operator() + " " + Quantity.withUnit(result.unit()).exact(result.limit());
    }

    /** Returns the figure, and what it was measured over. */
    public static String measured(ExpectationResult result) {
        Quantity quantity = Quantity.withUnit(result.unit());
        String over = quantity == Quantity.TIME
                ? " in " + result.samples() + " samples"
                : " of " + result.samples() + " packets";
        return quantity.formatFigure(result.figure(), result.measured()) + (result.samples() == null ? "" : over);
    }
}
