package io.evenflow.tfrc.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongFunction;

/** One seed's attempt to send a file. Its {@code toString} says what was drawn, and what happened. */
public interface SeededRun {
    /** Runs it to its end, and returns whether the file arrived. */
    boolean run();

    /** Runs the seeds of the property {@code faults.seeds}, which is one or a range such as {@code 1-10000}. */
    static void forEachSeed(LongFunction<SeededRun> maker) {
        String[] range = System.getProperty("faults.seeds", "1-200").split("-", 2);
        List<Long> failed = new ArrayList<>();
        int arrived = 0;
        for (long seed = Long.parseLong(range[0]); seed <= Long.parseLong(range[range.length - 1]); seed++) {
            SeededRun file = maker.apply(seed);
            try {
                arrived += file.run() ? 1 : 0;
            } catch (AssertionError | RuntimeException e) {
                failed.add(seed);
                System.out.printf("Seed %d: %s%n  %s%n", seed, e, file);
            }
        }
        System.out.println(arrived + " arrived");
        assertEquals(List.of(), failed, "the seeds that failed; -Dfaults.seeds=SEED replays one");
    }
}
