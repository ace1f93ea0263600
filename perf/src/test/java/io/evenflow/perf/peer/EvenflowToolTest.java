package io.evenflow.perf.peer;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class EvenflowToolTest {
    @Test
    void countsOnlyThePausesSinceTheTestBegan() {
        String log = """
                [1000ms] Using Serial
                [1500ms] GC(0) Pause Young (Allocation Failure) 25M->3M(92M) 4.1ms
                [2500ms] GC(1) Pause Full (System.gc()) 9M->3M(92M) 9.0ms
                """;
        assertEquals(1, EvenflowTool.collections(log, 2000));
    }
}
