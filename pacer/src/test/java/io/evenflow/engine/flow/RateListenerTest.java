package io.evenflow.engine.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class RateListenerTest {
    private final RateListener rate = new RateListener();
    private final List<Long> told = new ArrayList<>();

    @Test
    void tellsOfTheFirstRateOfMovesBeyondFivePercentAndOfALimitThatHasGone() {
        rate.set(told::add);
        LongStream.of(0, 1000, 1050, 950, 1051, 1000, 998, 0, 0, 7).forEach(rate::update);
        assertEquals(List.of(1000L, 1051L, 998L, 0L, 7L), told);
    }

    @Test
    void tellsANewListenerOfARateThatHasNotMoved() {
        rate.set(_ -> {});
        rate.update(1000);
        rate.set(told::add);
        rate.update(1000);
        assertEquals(List.of(1000L), told);
    }
}
