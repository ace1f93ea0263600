package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.CompareResult;
import io.evenflow.tools.result.model.CompareResult.ComparedFile;
import io.evenflow.tools.result.model.CompareResult.FigureChange;
import io.evenflow.tools.result.text.Footnotes;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.result.text.TextColumns;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A comparison for people: the two runs, how they differed, and their figures. */
public final class ComparisonText {
    private ComparisonText() {}

    public static List<String> lines(CompareResult result) {
        List<String> lines =
                new ArrayList<>(List.of("Before  " + run(result.before()), "After   " + run(result.after()), ""));
        if (result.differences().isEmpty()) {
            lines.add("The addresses and settings are the same.");
        } else {
            lines.add("These addresses and settings differ:");
            result.differences()
                    .forEach(each -> lines.add("  " + each.name() + ": " + Objects.toString(each.before(), "not given")
                            + " -> " + Objects.toString(each.after(), "not given")));
        }
        lines.add("");
        Footnotes caveats = new Footnotes();
        List<List<String>> rows = new ArrayList<>(List.of(List.of("Figure", "Before", "After", "Change", "")));
        result.figures().forEach(each -> rows.add(row(each, caveats)));
        lines.addAll(TextColumns.align(rows, true));
        lines.addAll(caveats.lines());
        return lines;
    }

    private static String run(ComparedFile run) {
        return Stream.of(
                        run.file(),
                        run.title(),
                        run.time(),
                        run.verdict() == null ? null : SignOffText.word(run.verdict()),
                        run.error() == null ? null : "did not finish: " + run.error())
                .filter(part -> part != null && !part.isEmpty())
                .collect(Collectors.joining(", "));
    }

    private static List<String> row(FigureChange figure, Footnotes caveats) {
        Quantity quantity = Quantity.withUnit(figure.unit());
        Double percent = figure.changePercent();
        return List.of(
                figure.figure(),
                caveats.mark(figure.beforeCaveat()) + quantity.formatFigure(figure.figure(), figure.before()),
                caveats.mark(figure.afterCaveat()) + quantity.formatFigure(figure.figure(), figure.after()),
                change(figure.change(), quantity),
                percent == null || percent == 0 ? "" : (percent > 0 ? "+" : "") + HumanFormat.percent(percent));
    }

    private static String change(@Nullable Double change, Quantity quantity) {
        if (change == null || change == 0) {
            return change == null ? "" : "0";
        }
        String amount = quantity.formatDifference(Math.abs(change));
        return (change > 0 ? "+" : "-") + amount.replace("%", " points");
    }
}
