package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.stream.IntStream;

/** Runs {@code evenflow sim} in this JVM, and reads figures from its result. */
public final class SimRuns {
    private SimRuns() {}

    public static InProcessRun run(String flags) {
        return InProcessRun.evenflow(("sim " + flags).split(" "));
    }

    public static ParsedJson json(String flags) throws IOException {
        InProcessRun run = run(flags + " -J");
        assertEquals(0, run.status(), run.err());
        return ResultSchema.check(run.out());
    }

    /** Returns the mean of a key over the flows from one index up to another. */
    public static double mean(ParsedJson result, String key, int from, int to) {
        return IntStream.range(from, to)
                .mapToDouble(i -> result.number("/flows/" + i + "/" + key))
                .average()
                .orElseThrow();
    }

    /** Returns the first flow's delivered rate. */
    public static double rate(String flags) throws IOException {
        return json(flags + " -i 0").number("/flows/0/bits_per_second");
    }

    public static double interval(ParsedJson result, int index, String key) {
        return result.number("/flows/0/intervals/" + index + "/" + key);
    }
}
