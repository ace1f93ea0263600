package io.evenflow.tfrc.faults;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs real connections through random faults on a virtual path. The property {@code faults.seeds} chooses one seed or
 * a range, such as {@code 1-20000}, and {@code faults.trace=true} prints every packet.
 */
class SeededFaultTest {
    private static final String COMMAND = "mvn -q -pl tfrc -am test -Dtest=SeededFaultTest";

    /** The round trip grows during a loss, so that the sender counts several events in one reported interval. */
    @Test
    void aDccpSenderRecoversFromALongLossyPart() {
        new SeededFlow(5342).run();
    }

    /** The round trip rises from 3 to 19 ms, which the receiver reports as a queue for the next 15 s. */
    @Test
    void aLiveSenderRegainsItsRateOnALongerRoute() {
        new SeededFlow(4564, true).run();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void everyFlowSurvivesRecoversAndAddsUp(boolean live) {
        String[] range =
                System.getProperty("faults.seeds", live ? "1-150" : "1-500").split("-", 2);
        List<Long> failed = new ArrayList<>();
        for (long seed = Long.parseLong(range[0]); seed <= Long.parseLong(range[range.length - 1]); seed++) {
            SeededFlow flow = new SeededFlow(seed, live);
            try {
                flow.run();
            } catch (AssertionError | RuntimeException e) {
                failed.add(seed);
                System.out.printf("Seed %d: %s%n  %s%n  Replay: %s -Dfaults.seeds=%d%n", seed, e, flow, COMMAND, seed);
                if (range.length == 1) {
                    throw e;
                }
            }
        }
        assertEquals(List.of(), failed, "the seeds that failed; -Dfaults.seeds=SEED replays one");
    }
}
