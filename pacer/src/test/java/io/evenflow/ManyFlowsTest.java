package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.UnixOperatingSystemMXBean;
import io.evenflow.flow.FlowSettings;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Tag("slow")
class ManyFlowsTest {
    private static final int FLOWS = 1000;
    private static final int PAYLOADS = 10;

    @Test
    @Timeout(120)
    void aThousandFlowsOnOneEngineEachDeliverEverythingAndClose() throws InterruptedException {
        var system = (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
        assumeTrue(system.getMaxFileDescriptorCount() > 3 * FLOWS, "each end of a flow needs a file descriptor");
        try (EngineFixture rig = new EngineFixture()) {
            // A bit for each payload of each flow.
            AtomicLongArray seen = new AtomicLongArray(FLOWS);
            Listener listener = rig.listen(
                    rig.engine(IoMode.AUTO),
                    (buffer, offset, _) -> seen.addAndGet(buffer.getInt(offset), 1L << buffer.getInt(offset + 4)));
            Engine engine = rig.engine(IoMode.AUTO);
            List<Sender> senders = new ArrayList<>();
            while (senders.size() < FLOWS) {
                senders.add(engine.openSender(
                        EngineFixture.address(listener), FlowSettings.defaults().withMaxBitsPerSecond(1_000_000)));
                senders.getLast().awaitOpen();
            }

            UnsafeBuffer payload = new UnsafeBuffer(new byte[1000]);
            for (int i = 0; i < FLOWS * PAYLOADS; i++) {
                payload.putInt(0, i % FLOWS);
                payload.putInt(4, i / FLOWS);
                assertEquals(Offer.ACCEPTED, senders.get(i % FLOWS).offer(payload, 0, payload.capacity()));
            }
            senders.forEach(Sender::finish);

            for (int flow = 0; flow < FLOWS; flow++) {
                EngineFixture.awaitSuccess(senders.get(flow));
                EngineFixture.awaitSuccess(rig.accepted());
                assertEquals((1 << PAYLOADS) - 1, seen.get(flow), "flow " + flow);
            }
        }
    }
}
