package io.evenflow.tools.cli.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.SimRuns;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NamedScenarioTest {
    @ParameterizedTest
    @EnumSource(NamedScenario.class)
    void aNamedScenarioIsInTheHelpAndEveryFlowOfItDelivers(NamedScenario scenario) {
        assertTrue(SimRuns.run("--help").out().contains("  " + scenario + " "));
        InProcessRun run = SimRuns.run(scenario + " -i 0");
        assertEquals(0, run.status(), run.err());
        assertFalse(run.out().contains("failed") || run.out().contains(" 0 bit/s"), run.out());
    }
}
