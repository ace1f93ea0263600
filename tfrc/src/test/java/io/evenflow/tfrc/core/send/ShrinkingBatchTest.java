package io.evenflow.tfrc.core.send;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tfrc.cc.Controllers;
import io.evenflow.tfrc.session.KeyTest;
import io.evenflow.tfrc.stream.LiveReader;
import io.evenflow.tfrc.stream.PacketMemory;
import io.evenflow.tfrc.testing.NumberedPayloads;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The MTU falls while datagrams wait in the batch for a socket that takes only some of them. */
class ShrinkingBatchTest {
    private static final int PAYLOADS = 300;

    private static final class SlowSocket implements BatchSink {
        private final Batch batch = new Batch(new UnsafeBuffer(new byte[32 << 10]), 1, 64, 1400);
        private final VirtualPath path;
        private int room;

        /** The length of the first datagram that the last send left behind, or 0. */
        private int refusedLength;

        SlowSocket(VirtualPath path) {
            this.path = path;
        }

        @Override
        public Batch batch() {
            return batch;
        }

        @Override
        public int pathLimit() {
            return path.pathLimit;
        }

        @Override
        public int send(int count) {
            int sent = Math.min(count, room);
            for (int i = 0; i < sent; i++) {
                path.sender.transmit(batch.buffer(), batch.offset(i), batch.length(i), 0);
            }
            refusedLength = sent < count ? batch.length(sent) : 0;
            return sent;
        }

        @Override
        public long nowNs() {
            return path.nowNs;
        }
    }

    private int made;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void payloadsAreSplitAgainAndNoneIsLost(boolean encrypted) {
        for (int seed = 0; seed < 50; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            made = 0;
            NumberedPayloads payloads = new NumberedPayloads(
                    room -> made++ < PAYLOADS ? random.nextInt(4, NumberedPayloads.MAX_LENGTH) : PayloadReader.END);
            VirtualPath path = new VirtualPath(true);
            path.receiver.handler = payloads;
            if (encrypted) {
                path.keyed(KeyTest.KEY);
                path.settings = path.settings.withEncryption(true);
                path.listenerSettings = path.listenerSettings.withEncryption(true);
            }
            path.open();
            SlowSocket socket = new SlowSocket(path);
            RateControl unlimited =
                    new RateControl(new ControlLoop(1, () -> {}), Controllers::open, path.sender.local, () -> {});
            SendLoop loop = new SendLoop(
                    path.sending(),
                    unlimited,
                    payloads,
                    LiveReader.factory(PacketMemory.unlimited()),
                    socket,
                    path.sender.local);
            int cutAgain = 0;
            for (int turn = 0; !loop.isDone(); turn++) {
                assertTrue(turn < 10_000, "the loop never ended");
                if (random.nextInt(4) == 0) {
                    path.pathLimit = random.nextInt(548, 1500);
                    cutAgain += socket.refusedLength > path.pathLimit ? 1 : 0;
                }
                socket.room = random.nextInt(4);
                loop.run(path.nowNs, 1_000);
                path.run(MS);
            }
            path.run(10 * MS);
            assertTrue(cutAgain > 0);
            assertEquals(PAYLOADS, payloads.delivered(), "seed " + seed);
        }
    }
}
