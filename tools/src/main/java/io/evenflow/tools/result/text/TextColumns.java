package io.evenflow.tools.result.text;

import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Lays out a table whose columns are as wide as their cells. */
public final class TextColumns {
    private TextColumns() {}

    /**
     * Returns a line for each row. All rows have the same number of cells.
     *
     * @param numbers whether the columns after the first are aligned to the right
     */
    public static List<String> align(List<List<String>> rows, boolean numbers) {
        String format = IntStream.range(0, rows.getFirst().size())
                .mapToObj(column -> (numbers && column > 0 ? "%" : "%-")
                        + rows.stream()
                                .mapToInt(row -> row.get(column).length())
                                .reduce(1, Math::max) + "s")
                .collect(Collectors.joining("  "));
        return rows.stream()
                .map(row -> String.format(Locale.ROOT, format, row.toArray()).stripTrailing())
                .toList();
    }
}
