package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.text.HumanFormat;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** What a command can measure with its flags, so that an expectation that it cannot meet is refused at once. */
public final class FigureScope {
    private final ResultKind kind;
    private final Map<Figure, String> lacking = new EnumMap<>(Figure.class);
    private final Map<Figure, Double> caps = new EnumMap<>(Figure.class);
    private List<String> parts = List.of();
    private String noParts = "";
    private long maxSamples = Long.MAX_VALUE;

    public FigureScope(ResultKind kind) {
        this.kind = kind;
    }

    public ResultKind kind() {
        return kind;
    }

    /** Says whether a figure will be measured, and what it needs if not. */
    public FigureScope has(Figure figure, boolean measured, String needs) {
        if (!measured) {
            lacking.put(figure, figure + " needs " + needs);
        }
        return this;
    }

    /** Says whether the two directions will be told apart, and what that needs if not. */
    public FigureScope hasDirections(boolean measured, String needs) {
        parts = measured ? List.of(FigureName.FORWARD, FigureName.REVERSE) : List.of();
        noParts = "a direction needs " + needs;
        return this;
    }

    /** Gives the frame sizes of a search. */
    public FigureScope hasSizes(List<String> sizes) {
        parts = sizes;
        return this;
    }

    /** Gives the most that -b lets a rate be, or 0 for no limit. */
    public FigureScope capped(Figure figure, double bitsPerSecond) {
        if (bitsPerSecond > 0) {
            caps.put(figure, bitsPerSecond);
        }
        return this;
    }

    /** Gives the most packets that will be sent, or 0 if that is not known. */
    public FigureScope sending(long packets) {
        maxSamples = packets > 0 ? packets : Long.MAX_VALUE;
        return this;
    }

    /** Throws {@link IllegalArgumentException} with the cause, if the run could not meet an expectation. */
    public void check(Expectation expectation) {
        FigureName name = expectation.name();
        Statistic statistic = name.statistic();
        Double cap = caps.get(name.figure());
        if (lacking.containsKey(name.figure())) {
            throw new IllegalArgumentException(lacking.get(name.figure()));
        } else if (statistic != null && statistic.samplesNeeded() > maxSamples) {
            throw new IllegalArgumentException(statistic + " needs " + statistic.samplesNeeded() + " samples, and only "
                    + maxSamples + " packets would be sent");
        } else if (cap != null && expectation.operator().startsWith(">") && !expectation.isMetBy(cap)) {
            throw new IllegalArgumentException("-b allows only " + HumanFormat.rate(cap));
        } else if (!name.part().isEmpty()) {
            checkPart(name);
        }
    }

    private void checkPart(FigureName name) {
        boolean isDirection =
                name.part().equals(FigureName.FORWARD) || name.part().equals(FigureName.REVERSE);
        if (isDirection == (kind == ResultKind.SEARCH)) {
            throw new IllegalArgumentException(
                    isDirection
                            ? "a search goes one way; choose it with -R"
                            : "a " + kind + " has no figures for '" + name.part() + "'");
        } else if (kind == ResultKind.PING && name.figure() != Figure.LOSS && name.figure() != Figure.LOST) {
            throw new IllegalArgumentException("a ping knows the direction only of loss and lost");
        } else if (isDirection && parts.isEmpty()) {
            throw new IllegalArgumentException(noParts);
        } else if (!parts.isEmpty() && !parts.contains(name.part())) {
            throw new IllegalArgumentException("the frame sizes of this search are " + String.join(", ", parts));
        }
    }
}
