package io.evenflow.engine.notice;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class RefusalLogTest {
    private static final long SECOND = 1_000_000_000;

    private final List<String> lines = new ArrayList<>();
    private final RefusalLog log = new RefusalLog(lines::add);

    @Test
    void aPeerThatCallsAgainIsLoggedOnceInEachPeriodAndHidesNoOther() {
        log.add("a", 0);
        log.add("a", SECOND);
        log.add("b", SECOND);
        log.add("a", 5 * SECOND);
        assertEquals(List.of("a", "b", "a"), lines);
    }

    @Test
    void aFloodIsBoundedAndWhatWasLeftOutIsSaidThoughNothingFollows() {
        for (int i = 0; i < 1000; i++) {
            log.add("peer " + i, SECOND + i);
        }
        assertEquals(6 * SECOND, log.dueNs());
        log.poll(6 * SECOND - 1);
        assertEquals(30, lines.size());
        log.poll(6 * SECOND);
        assertEquals("refusals came too fast to log: 970 left out, and 970 since the start", lines.getLast());
        assertEquals(Long.MAX_VALUE, log.dueNs());

        for (int i = 0; i < 32; i++) {
            log.add("peer " + i, 7 * SECOND);
        }
        log.flush();
        assertEquals(62, lines.size());
        assertEquals("refusals came too fast to log: 2 left out, and 972 since the start", lines.getLast());
    }
}
