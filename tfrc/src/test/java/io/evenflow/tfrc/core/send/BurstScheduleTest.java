package io.evenflow.tfrc.core.send;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class BurstScheduleTest {
    @Test
    void burstsOfTheAskedSizeKeepTheRate() {
        // 1,000 bytes at 8 Mbit/s is a packet a millisecond.
        Schedule schedule = new Schedule(
                FlowSettings.defaults().withDatagramLength(1000).withMaxBitsPerSecond(8_000_000), new Measurements());
        schedule.sendInBursts(32);
        Map<Long, Integer> sentInMillisecond = new TreeMap<>();
        for (long nowNs = 0; nowNs < 100_000_000; nowNs = schedule.end(false, nowNs)) {
            // The socket takes at most 20 at a time.
            int packets = (int) Math.min(20, Math.floorDiv(schedule.begin(nowNs, 1000), 1000) + 1);
            schedule.onSent(packets, 1000);
            sentInMillisecond.merge(nowNs / 1_000_000, packets, Integer::sum);
        }
        assertEquals(Map.of(0L, 32, 32L, 32, 64L, 32, 96L, 32), sentInMillisecond);
    }
}
