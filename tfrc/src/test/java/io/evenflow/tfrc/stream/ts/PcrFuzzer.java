package io.evenflow.tfrc.stream.ts;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.stats.Measurements;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;

/** Times any PCRs. Payloads must leave after they came, and without a pause that nothing accounts for. */
public final class PcrFuzzer {
    private static final long DELAY_NS = 200_000_000;
    private static final long LONGEST_PAUSE_NS = 2 * PcrReader.MAX_STEP_NS + 1;
    private static final int EVENT_BYTES = 6;

    private record Payload(byte[] bytes, long entryNs) {}

    private PcrFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        List<Payload> payloads = new ArrayList<>();
        payloads.add(new Payload(input, 0));
        payloads.add(new Payload(Arrays.copyOf(input, 200), 0));
        int base = 0;
        for (int at = 0; at + EVENT_BYTES <= input.length; at += EVENT_BYTES) {
            base += input[at + 1] * input[at + 2] * 4;
            ByteBuffer packet = ByteBuffer.allocate(188).putInt(0x4700_0020 | ((input[at + 3] & 0x81) << 8));
            packet.put((byte) 183).put(input[at + 4]).putInt(base).put(input[at + 5]);
            payloads.add(new Payload(packet.array(), payloads.getLast().entryNs + 100_000L * input[at] * input[at]));
        }
        Measurements measurements = new Measurements();
        PcrSchedule schedule =
                new PcrSchedule(FlowSettings.defaults().withPcrPacing(Duration.ofNanos(DELAY_NS)), measurements);
        long nowNs = 0;
        for (int first = 0, seen = 0; first < payloads.size(); ) {
            Payload payload = payloads.get(first);
            long dueNs = schedule.hasSeenFirst() ? schedule.dueNs(payload.entryNs) : Long.MAX_VALUE;
            if (schedule.needsMore() && seen < payloads.size() && payloads.get(seen).entryNs <= dueNs) {
                Payload next = payloads.get(seen++);
                nowNs = Math.max(nowNs, next.entryNs);
                schedule.lookAhead(new UnsafeBuffer(next.bytes), 0, next.bytes.length, next.entryNs, false, nowNs);
                // A peer refuses a report with a negative gauge.
                assertTrue(measurements.get(Gauge.PCR_DELAY_NS) >= 0);
            } else {
                assertTrue(dueNs >= payload.entryNs && dueNs <= nowNs + DELAY_NS + LONGEST_PAUSE_NS);
                nowNs = Math.max(nowNs, dueNs);
                schedule.onTaken(payload.bytes.length, payload.entryNs);
                first++;
            }
        }
    }
}
