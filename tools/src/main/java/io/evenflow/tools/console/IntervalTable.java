package io.evenflow.tools.console;

import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.text.TextStyle;
import io.evenflow.tools.tester.measure.TestRole;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The lines that the text report prints while a test runs. Unless it is verbose they fit 80 columns. */
final class IntervalTable {
    private static final int WIDTH = 80;

    /** The columns that give way when there is no room, in the order in which they do. */
    private static final List<IntervalColumn> SPARE = List.of(
            IntervalColumn.PACING,
            IntervalColumn.DELAY,
            IntervalColumn.PACKETS,
            IntervalColumn.LOSS_EVENTS,
            IntervalColumn.LOST,
            IntervalColumn.ALLOWED,
            IntervalColumn.JITTER);

    private static final String OMITTED = "(omitted)";
    private static final int DIRECTION_WIDTH = "TX ".length();

    private final TextStyle style;
    private final boolean bidirectional;
    private final List<IntervalColumn> columns;

    /** Chooses the columns for an end, whose lines will follow a prefix of the given length. */
    IntervalTable(TestRole role, boolean bidirectional, TextStyle style, int prefixLength) {
        this.style = style;
        this.bidirectional = bidirectional;
        columns = new ArrayList<>(IntervalColumn.of(role, bidirectional));
        for (IntervalColumn spare : SPARE) {
            if (!style.verbose() && prefixLength + heading().length() > WIDTH) {
                columns.remove(spare);
            }
        }
    }

    String heading() {
        return " ".repeat(bidirectional ? DIRECTION_WIDTH : 0) + join(IntervalColumn::title);
    }

    /** Returns an interval's line for each direction. */
    List<String> rows(TestInterval interval) {
        return Stream.of(interval, interval.bidirReverse())
                .filter(Objects::nonNull)
                .map(this::row)
                .toList();
    }

    private String row(TestInterval interval) {
        boolean omitted = interval.sum().omitted();
        String direction = interval.sum().sender() ? "TX " : "RX ";
        return (bidirectional ? direction : "")
                + join(column -> column == IntervalColumn.SECONDS && omitted && !style.verbose()
                        ? OMITTED
                        : column.cell(interval, style.unit()))
                + (omitted && style.verbose() ? " " + OMITTED : "");
    }

    private String join(Function<IntervalColumn, String> text) {
        return columns.stream().map(column -> column.pad(text.apply(column))).collect(Collectors.joining(" "));
    }
}
