package io.evenflow.tools.result.figures;

import static io.evenflow.tools.result.figures.ResultKind.PING;
import static io.evenflow.tools.result.figures.ResultKind.SEARCH;
import static io.evenflow.tools.result.figures.ResultKind.TEST;

import java.util.List;
import java.util.Locale;
import java.util.Set;

/** The table of figures that can be expected and compared. A figure's name is its constant's, in lower case. */
public enum Figure {
    RATE("Rate received", Quantity.RATE, TEST),
    LINE_RATE("Line rate received", Quantity.RATE, TEST),
    THROUGHPUT("Throughput as line rate", Quantity.RATE, SEARCH),
    FRAME_RATE("Throughput as frame rate", Quantity.RATE, SEARCH),
    PACKET_RATE("Throughput in frames a second", Quantity.PACKET_RATE, SEARCH),
    LOSS("Loss", Quantity.SHARE, TEST, PING),
    LOST("Packets lost", Quantity.PACKETS, TEST, PING),
    JITTER("Jitter", Quantity.TIME, TEST),
    RTT("Round-trip time", Quantity.TIME, TEST, PING),
    DELAY("One-way delay", Quantity.TIME, TEST),
    DELAY_VARIATION("One-way delay above the minimum", Quantity.TIME, TEST),
    REORDERED("Packets reordered", Quantity.PACKETS, TEST, PING),
    DUPLICATES("Packets duplicated", Quantity.PACKETS, TEST, PING),
    ERRORED_SECONDS("Seconds with a loss", Quantity.SECONDS, TEST),
    LONGEST_GAP("Longest gap between arrivals", Quantity.TIME, TEST),
    DAMAGED("Payloads damaged", Quantity.PACKETS, TEST),
    DSCP("DSCP received", Quantity.CODE_POINT, TEST);

    private final String description;
    private final Quantity quantity;

    @SuppressWarnings("ImmutableEnumChecker")
    private final Set<ResultKind> kinds;

    Figure(String description, Quantity quantity, ResultKind... kinds) {
        this.description = description;
        this.quantity = quantity;
        this.kinds = Set.of(kinds);
    }

    String description() {
        return description;
    }

    public Quantity quantity() {
        return quantity;
    }

    boolean isIn(ResultKind kind) {
        return kinds.contains(kind);
    }

    /** Returns the statistics that follow its name, or none if it is a single number. */
    List<Statistic> statistics() {
        return switch (this) {
            case RTT, DELAY -> List.of(Statistic.values());
            case DELAY_VARIATION ->
                List.of(Statistic.MEAN, Statistic.P50, Statistic.P90, Statistic.P99, Statistic.P999, Statistic.MAX);
            default -> List.of();
        };
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
