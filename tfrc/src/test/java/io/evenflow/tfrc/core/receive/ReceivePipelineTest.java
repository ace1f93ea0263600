package io.evenflow.tfrc.core.receive;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class ReceivePipelineTest {
    private static final DirectBuffer BYTES = new UnsafeBuffer(new byte[1000]);

    private final Measurements local = new Measurements();
    private final List<List<Long>> seen = new ArrayList<>();
    private final PayloadInfoHandler handler = (buffer, offset, length, info) ->
            seen.add(List.of(info.sequenceNumber(), info.lostBefore(), info.sendTimeNs(), info.arrivalTimeNs()));
    private final ReceivePipeline pipeline = new ReceivePipeline(local, handler, false);

    private void arrive(long sequence, int part, long nowNs) {
        if (pipeline.admit(sequence, 100, 10 * sequence, part, false, nowNs)) {
            pipeline.deliver(BYTES, 0, 68);
        }
    }

    @Test
    void tellsEachPayloadsNumberLossAndTimes() {
        pipeline.delays().relateClocks(1000);
        arrive(0, 0, 2000);
        arrive(3, 0, 2001);
        arrive(1, 0, 2002);
        arrive(1, 0, 2003);
        arrive(5, 0, 2004);
        pipeline.deliverRun(BYTES, 0, 100, 32, 2);
        assertEquals(
                List.of(
                        List.of(0L, 0L, 1000L, 2000L),
                        List.of(3L, 2L, 1030L, 2001L),
                        List.of(1L, 0L, 1010L, 2002L),
                        List.of(5L, 1L, 1050L, 2004L),
                        List.of(6L, 0L, 1050L, 2004L),
                        List.of(7L, 0L, 1050L, 2004L)),
                seen);
        assertEquals(2, local.get(Counter.PACKETS_LOST));
    }

    @Test
    void lossWithinAnIncompletePayloadIsToldWithTheNextWholeOne() {
        arrive(0, DataFlags.MORE, 1);
        arrive(2, DataFlags.CONTINUES, 2);
        arrive(3, 0, 3);
        assertEquals(List.of(List.of(3L, 1L, 30L, 3L)), seen);
    }

    @Test
    void packetsWithoutDataAreNeitherLostNorReceived() {
        arrive(0, 0, 1);
        pipeline.window().admitNonData(1);
        arrive(2, 0, 2);
        pipeline.window().onSocketDrops(128);
        pipeline.finish(5);
        assertEquals(0, seen.getLast().get(1));
        assertEquals(
                List.of(2L, 3L, 3L),
                Stream.of(Counter.PACKETS_RECEIVED, Counter.PACKETS_LOST, Counter.SOCKET_DROPS)
                        .map(local::get)
                        .toList());
    }
}
