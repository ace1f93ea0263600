package io.evenflow.tfrc.faults;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * Sends files through random faults. The property {@code faults.seeds} chooses one seed or a range, such as
 * {@code 1-10000}.
 */
class SeededFileTest {
    @Test
    void aFileArrivesWholeOrNoEndThatLacksAPartSucceeds() {
        String[] range = System.getProperty("faults.seeds", "1-200").split("-", 2);
        List<Long> failed = new ArrayList<>();
        int arrived = 0;
        for (long seed = Long.parseLong(range[0]); seed <= Long.parseLong(range[range.length - 1]); seed++) {
            SeededFile file = new SeededFile(seed);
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
