package io.evenflow.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class EventSchedulerTest {
    private final EventScheduler scheduler = new EventScheduler();
    private final List<String> fired = new ArrayList<>();

    @Test
    void timersThatAreDueTogetherFireInTheOrderInWhichTheyWereSet() throws InterruptedException {
        scheduler.at(5, () -> fired.add("second"));
        scheduler.at(5, () -> fired.add("third"));
        scheduler.at(4, () -> fired.add("first"));
        scheduler.runUntil(6);
        assertEquals(List.of("first", "second", "third"), fired);
    }

    @Test
    void aRunStopsBeforeItsEndButASingleStepReachesIt() throws InterruptedException {
        scheduler.at(5, () -> fired.add("due"));
        scheduler.runUntil(5);
        assertEquals(List.of(), fired);
        assertTrue(scheduler.fireNext(5));
        assertFalse(scheduler.fireNext(9));
        assertEquals(5, scheduler.nowNs());
    }
}
