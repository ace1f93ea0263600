package io.evenflow.tfrc.protocol.dccp.state;

import static io.evenflow.tfrc.protocol.dccp.WrittenOptions.list;
import static io.evenflow.tfrc.protocol.dccp.WrittenOptions.written;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import java.util.List;
import org.junit.jupiter.api.Test;

class AckVectorBufferTest {
    @Test
    void encodesTheAckVectorAndDataDroppedOfRfc4340() {
        AckVectorBuffer vector = new AckVectorBuffer();
        AckVectorBuffer dropped = new AckVectorBuffer();
        DccpPacket packet = new DccpPacket();
        for (packet.sequence = 88; packet.sequence <= 100; packet.sequence++) {
            packet.ecn = packet.sequence == 94 ? Connection.ECN_CE : Connection.ECN_ECT_0;
            if (packet.sequence != 99) {
                vector.record(packet);
            }
            // The example's prose names packet 95 twice. Its bytes mean 99, and 92 to 94.
            if (packet.sequence == 99 || (packet.sequence >= 92 && packet.sequence <= 94)) {
                dropped.recordDrop(packet, AckVectorBuffer.RECEIVE_BUFFER);
            } else if (packet.sequence > 94) {
                dropped.record(packet);
            }
        }
        assertEquals(List.of(list(38, 7, 0, 192, 3, 64, 5)), written(out -> vector.write(out, true, 1)));
        assertEquals(List.of(list(40, 6, 0, 160, 3, 162)), written(out -> dropped.write(out, false, 1)));
    }
}
