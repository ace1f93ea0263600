package io.evenflow.tools.files;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayOutputStream;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class OutputQueueTest {
    private static final String LINE = "x".repeat(1023) + "\n";
    private static final int LINES_KEPT = OutputQueue.MAX_BYTES / LINE.length();

    private final ByteArrayOutputStream read = new ByteArrayOutputStream();
    private final List<String> notices = new ArrayList<>();
    private final OutputQueue queue = new OutputQueue(read::writeBytes, "the log", notices::add, true);
    private final PrintWriter out = new PrintWriter(queue, false, StandardCharsets.UTF_8);

    private void print(String text, int times) {
        for (int i = 0; i < times; i++) {
            out.print(text);
            out.flush();
        }
    }

    private void startReading() {
        Thread.ofPlatform().daemon().start(queue::drain);
    }

    @Test
    void whatExceedsTheBoundIsDroppedInWholeLinesAndCountedOnceTheReaderIsBack() {
        print(LINE, LINES_KEPT + 77);
        assertEquals(List.of("the log is not being read, so its lines are dropped until it is"), notices);

        startReading();
        queue.finish(() -> false);
        print("later\n", 1);
        queue.finish(() -> false);

        assertEquals(
                LINE.repeat(LINES_KEPT) + "evenflow: output is missing here: 77 lines were not read in time\nlater\n",
                read.toString(StandardCharsets.UTF_8));
        assertEquals("dropped 77 lines of the log, which was not being read", notices.getLast());
        assertTrue(queue.settle());
    }

    @Test
    void aReaderWhoReadsGetsADocumentFarLongerThanTheBound() {
        startReading();
        print(LINE.repeat(5 * LINES_KEPT), 1);
        queue.finish(() -> false);

        assertEquals(5 * OutputQueue.MAX_BYTES, read.size());
        assertEquals(List.of(), notices);
        assertFalse(queue.settle());
    }

    @Test
    void aProgramThatMustStopCountsWhatStillWaitsAndKeepsItsInterrupt() {
        Thread.currentThread().interrupt();
        print(LINE, 3);
        queue.finish(() -> true);

        assertTrue(Thread.interrupted());
        assertEquals(List.of("dropped 3 lines of the log, which was not being read"), notices);
    }
}
