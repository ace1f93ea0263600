package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class StreamOutputTest {
    private static final Duration TIMEOUT = Duration.ofSeconds(20);
    private final UnsafeBuffer payload = new UnsafeBuffer(new byte[60_000]);

    @Test
    void pushesBackAndDropsWhatExpiredBehindABlockedWrite() throws InterruptedException {
        CompletableFuture<Boolean> released = new CompletableFuture<>();
        StreamOutput output = new StreamOutput(
                new ByteArrayOutputStream() {
                    @Override
                    public synchronized void write(byte[] bytes, int offset, int length) {
                        released.join();
                    }
                },
                Duration.ofMillis(200));
        int accepted = 0;
        while (output.offer(payload, 0, payload.capacity()) == Offer.ACCEPTED) {
            accepted++;
        }
        Thread.sleep(300);
        released.complete(true);
        output.close(TIMEOUT);
        // The queue holds 8 MiB, which is 139 of them. Two at most had left it when the write blocked.
        assertEquals(140, accepted, 1);
        assertTrue(output.total(Counter.PAYLOADS_SENT) <= 2);
        assertEquals(accepted, output.total(Counter.PAYLOADS_SENT) + output.total(Counter.PAYLOADS_EXPIRED));
        assertEquals(Offer.CLOSED, output.offer(payload, 0, 1));
    }

    @Test
    void accountsForEveryPayloadAfterAFailedWrite() throws IOException {
        OutputStream broken = OutputStream.nullOutputStream();
        broken.close();
        StreamOutput output = new StreamOutput(broken, Duration.ZERO);
        long accepted = 0;
        for (int i = 0; i < 100; i++) {
            accepted += output.offer(payload, 0, payload.capacity()) == Offer.ACCEPTED ? 1 : 0;
        }
        assertThrows(EvenflowException.class, () -> output.close(TIMEOUT));
        assertEquals(accepted, output.total(Counter.PAYLOADS_SENT) + output.total(Counter.PAYLOADS_DISCARDED));
    }
}
