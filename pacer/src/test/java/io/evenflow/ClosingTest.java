package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadSink;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.agrona.DirectBuffer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What becomes of accepted offers when a flow ends. */
class ClosingTest {
    private static final FlowSettings WHOLE = FlowSettings.defaults().withWhole(true);

    @AutoClose
    private final EngineFixture fixture = new EngineFixture();

    private final Engine engine = fixture.engine(IoMode.AUTO);
    private final AtomicInteger received = new AtomicInteger();

    private Sender open(FlowSettings settings, PayloadHandler handler, int offers) {
        Sender sender = engine.openSender(
                EngineFixture.address(fixture.listen(engine, handler)), settings.withQueueBytes(8 << 20));
        for (int i = 0; i < offers; i++) {
            assertEquals(Offer.ACCEPTED, sender.offer(ByteBuffer.allocate(1000).putInt(0, i)));
        }
        return sender;
    }

    private void count(DirectBuffer buffer, int offset, int length) {
        assertEquals(received.getAndIncrement(), buffer.getInt(offset, ByteOrder.BIG_ENDIAN));
    }

    /** They take 10.3 s, which is longer than any of a close's timers. */
    @Tag("slow")
    @Test
    void aCloseSendsAllThatWasAcceptedHoweverLongThatTakes() throws InterruptedException {
        Sender sender = open(FlowSettings.defaults().withMaxBitsPerSecond(2_000_000), this::count, 2500);
        sender.close();
        assertEquals(Flow.State.CLOSED, sender.state());
        EngineFixture.awaitSuccess(sender);
        assertEquals(2500, received.get());
    }

    @Test
    void aCloseThatGivesUpFailsBothEnds() throws InterruptedException {
        Sender sender = open(
                FlowSettings.defaults().withMaxBitsPerSecond(10_000).withDrainTimeout(Duration.ZERO),
                this::count,
                1000);
        sender.awaitOpen();
        sender.close();
        assertEquals(Optional.of(FailureCause.INCOMPLETE), sender.failureCause());
        assertEquals(1000, sender.get(Counter.PAYLOADS_SENT) + sender.get(Counter.PAYLOADS_DISCARDED));
        assertFails(fixture.accepted(), "gave up before all was sent");
    }

    @Test
    void aSenderFailsIfItsReceiverLeavesWhilePayloadsWait() throws InterruptedException {
        Sender sender = open(FlowSettings.defaults().withMaxBitsPerSecond(10_000), this::count, 1000);
        sender.awaitOpen();
        fixture.accepted().close();
        assertFails(sender, "payloads unsent");
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 6000})
    void aWholeStreamClosesOnlyOnceItsSinkHasStoredIt(int offers) throws InterruptedException {
        AtomicBoolean stored = new AtomicBoolean();
        AtomicInteger flushes = new AtomicInteger();
        PayloadSink sink = new PayloadSink() {
            @Override
            public void onPayload(DirectBuffer buffer, int offset, int length) {
                count(buffer, offset, length);
            }

            @Override
            public boolean isReady() {
                return true;
            }

            @Override
            public boolean flush() {
                flushes.incrementAndGet();
                return stored.get();
            }
        };
        Sender sender = open(WHOLE, sink, offers);
        sender.finish();
        EngineFixture.await(() -> flushes.get() > 20);
        assertEquals(offers, received.get());
        assertEquals(Flow.State.OPEN, sender.state());
        stored.set(true);
        EngineFixture.awaitSuccess(sender);
        EngineFixture.awaitSuccess(fixture.accepted());
    }

    @Test
    void anAbortedWholeStreamFailsAtItsReceiverWithTheReason() throws InterruptedException {
        Sender sender = open(WHOLE, this::count, 5);
        EngineFixture.await(() -> received.get() == 5);
        sender.abort("the disk broke");
        assertFails(fixture.accepted(), "the disk broke");
        assertFails(sender, "the disk broke");
        assertEquals(Optional.of(FailureCause.ABORTED), sender.failureCause());
    }

    @Test
    void aHandlerThatThrowsFailsTheSenderOfAWholeStream() throws InterruptedException {
        Sender sender = open(
                WHOLE,
                (_, _, _) -> {
                    throw new IllegalStateException("no room");
                },
                1);
        sender.close();
        assertFails(sender, "no room");
    }

    private static void assertFails(Flow flow, String cause) throws InterruptedException {
        assertTrue(flow.awaitClosed(EngineFixture.PATIENCE));
        assertTrue(flow.failure().orElse("").contains(cause), flow.failure().toString());
    }
}
