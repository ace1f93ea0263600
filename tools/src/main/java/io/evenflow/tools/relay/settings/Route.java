package io.evenflow.tools.relay.settings;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Where a stream comes from and goes to, as the user wrote it.
 *
 * @param from the addresses of the inputs, with the preferred one first
 * @param to the addresses of the outputs, each of which gets the whole stream
 * @param select how several inputs become one stream
 * @param timeout how long an input may be silent before the next takes over, or a merge waits for a missing packet; or
 *     null for the default
 * @param pace what spaces the outputs' packets
 */
public record Route(
        List<String> from,
        List<String> to,
        Select select,
        @Nullable Duration timeout,
        Pace pace) {
    /** The most inputs of a stream. */
    public static final int MAX_INPUTS = 8;

    /** The most outputs of a stream. Each has a queue of its own. */
    public static final int MAX_OUTPUTS = 64;

    private static final Duration MAX_TIMEOUT = Duration.ofSeconds(8);

    /** How several inputs become one stream. */
    public enum Select {
        /** The first input that is alive. */
        FAILOVER,
        /** SMPTE ST 2022-7: each RTP packet from whichever input brings it first. */
        MERGE
    }

    /** What spaces an output's packets. */
    public enum Pace {
        /** They leave as they come, within the rate that the controller and the cap allow. */
        RATE,
        /** MPEG-TS leaves by its own clock. */
        PCR
    }

    /** Throws {@link IllegalArgumentException} if the parts do not go together. */
    public Route {
        from = List.copyOf(from);
        to = List.copyOf(to);
        checkEnds("from", from, MAX_INPUTS);
        checkEnds("to", to, MAX_OUTPUTS);
        if (from.size() == 1 && (select == Select.MERGE || timeout != null)) {
            throw new IllegalArgumentException(
                    (select == Select.MERGE ? "merge" : "timeout") + " needs two or more addresses in from");
        } else if (timeout != null && (!timeout.isPositive() || timeout.compareTo(MAX_TIMEOUT) > 0)) {
            throw new IllegalArgumentException(
                    "timeout must be above 0 and at most " + MAX_TIMEOUT.toSeconds() + "s, as in 500ms");
        }
    }

    /** Returns the route from one end to another. */
    public static Route of(String from, String to) {
        return new Route(List.of(from), List.of(to), Select.FAILOVER, null, Pace.RATE);
    }

    /** Returns whether an end is standard input or output. */
    public static boolean isStream(String end) {
        return end.equals("-") || end.equals("file://con");
    }

    private static void checkEnds(String key, List<String> ends, int most) {
        if (ends.isEmpty() || ends.size() > most) {
            throw new IllegalArgumentException(key + " takes from 1 to " + most + " addresses");
        } else if (ends.size() > 1 && ends.stream().anyMatch(Route::isStream)) {
            throw new IllegalArgumentException(key + " cannot have - beside another address");
        } else if (Set.copyOf(ends).size() < ends.size()) {
            throw new IllegalArgumentException(key + " has the same address twice");
        }
    }
}
