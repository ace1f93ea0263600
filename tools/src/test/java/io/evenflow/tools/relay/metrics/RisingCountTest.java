package io.evenflow.tools.relay.metrics;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class RisingCountTest {
    @Test
    void aCountNeverFallsAndGoesOnWithANewSource() {
        RisingCount count = new RisingCount();
        assertEquals(5, count.update(5));
        assertEquals(5, count.update(4));
        assertEquals(6, count.update(6));
        count.onNewSource();
        assertEquals(6, count.update(0));
        assertEquals(8, count.update(2));
    }
}
