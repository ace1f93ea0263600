package io.evenflow.tools.ping;

import static io.evenflow.tools.ping.DepartureNumbers.UNKNOWN;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The kernel's timestamping.rst: "Resetting the counter does not change the identifiers of existing packets". */
class DepartureNumbersTest {
    private final DepartureNumbers numbers = new DepartureNumbers(16);

    private List<Long> depart(int... each) {
        return IntStream.of(each).mapToObj(numbers::onDeparture).toList();
    }

    @Test
    void aProbeThatIsQueuedAcrossARestartKeepsItsNumber() {
        numbers.onSent(0, 0);
        numbers.onSent(1, 0);
        assertEquals(List.of(0L), depart(0));
        numbers.restart();
        numbers.onSent(3, 0);
        assertEquals(List.of(1L, 3L), depart(1, 0));
    }

    @Test
    void aNumberThatTwoQueuedProbesShareTimesNeither() {
        numbers.onSent(0, 0);
        numbers.restart();
        numbers.onSent(2, 0);
        numbers.onSent(3, 0);
        assertEquals(List.of(UNKNOWN, UNKNOWN, 3L), depart(0, 0, 1));
        numbers.restart();
        numbers.onSent(5, 0);
        assertEquals(List.of(5L), depart(0));
    }

    @Test
    void aProbeThatNeverLeftGivesUpItsNumberOnceSettled() {
        numbers.onSent(0, 0);
        numbers.restart();
        numbers.onSent(2, 1);
        assertEquals(List.of(2L), depart(0));
    }

    @Test
    void onlyTheFirstDriversTimeCounts() {
        numbers.onSent(7, 7);
        assertEquals(List.of(7L, UNKNOWN), depart(0, 0));
    }
}
