package io.evenflow.engine.agent;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class SpinPolicyTest {
    private static final long MS = 1_000_000;

    private final SpinPolicy policy = new SpinPolicy();

    @Test
    void aCamerasFramesAreNeverWorthSpinningFor() {
        // 6 Mbit/s is 19 datagrams thirty times a second.
        for (int frame = 1; frame <= 300; frame++) {
            assertFalse(policy.isWorthSpinning(19L * frame, frame * 33 * MS));
        }
    }

    @Test
    void aFastFlowIsWithin200PacketsAndNoLongerAfterAPause() {
        assertFalse(policy.isWorthSpinning(0, 1000 * MS));
        assertFalse(policy.isWorthSpinning(199, 1001 * MS));
        assertTrue(policy.isWorthSpinning(200, 1001 * MS));
        assertTrue(policy.isWorthSpinning(5000, 1100 * MS));
        assertTrue(policy.isWorthSpinning(5001, 1199 * MS));
        assertFalse(policy.isWorthSpinning(5002, 1200 * MS));
    }
}
