package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The engine is not polled while the test offers, so each queue only fills. */
class FanOutTest {
    private static final byte[] PAYLOAD = new byte[1000];

    private final EngineFixture fixture = new EngineFixture();
    private final Engine engine = fixture.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
    private final String address = EngineFixture.address(fixture.listen(engine, (_, _, _) -> {}));
    private final FanOut fanOut = new FanOut();

    @AfterEach
    void closeEngines() {
        fixture.close();
    }

    private Sender viewer(int queueBytes) {
        Sender sender = engine.openSender(address, FlowSettings.defaults().withQueueBytes(queueBytes));
        fanOut.add(sender);
        return sender;
    }

    @Test
    void aFullQueueCostsOnlyItsOwnCopiesAndEachIsCounted() {
        Sender twin = viewer(1 << 16);
        fanOut.remove(twin);
        int room = 0;
        while (twin.offer(PAYLOAD) == Offer.ACCEPTED) {
            room++;
        }
        viewer(1 << 16);
        Sender roomy = viewer(1 << 20);
        for (int i = 0; i < 200; i++) {
            assertEquals(Offer.ACCEPTED, fanOut.offer(PAYLOAD));
        }
        assertTrue(roomy.queuedBytes() >= 200 * PAYLOAD.length);
        assertEquals(200 - room, fanOut.copiesDropped(Offer.BACK_PRESSURE));

        // A payload may fill an eighth of a queue.
        assertEquals(Offer.ACCEPTED, fanOut.offer(new byte[10_000]));
        assertEquals(1, fanOut.copiesDropped(Offer.TOO_LONG));
        assertEquals(0, fanOut.offersRefused(Offer.BACK_PRESSURE));
    }

    @Test
    void aSenderIsThereOnceUntilItClosesAndAnOfferThatNoneTakesIsCounted() throws Exception {
        Sender sender = viewer(1 << 16);
        fanOut.add(sender);
        assertEquals(List.of(sender), fanOut.senders());
        assertEquals(Offer.TOO_LONG, fanOut.offer(new byte[10_000]));

        sender.close();
        assertEquals(List.of(), fanOut.senders());
        assertEquals(Offer.NOT_CONNECTED, fanOut.offer(PAYLOAD));
        assertEquals(1, fanOut.offersRefused(Offer.TOO_LONG));
        assertEquals(1, fanOut.offersRefused(Offer.NOT_CONNECTED));
        assertEquals(0, fanOut.copiesDropped(Offer.TOO_LONG));
    }
}
