package io.evenflow.tfrc.stream;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.evenflow.NativeWireFuzzer;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;

/**
 * Gives both ends of a flow with a latency, encrypted or not, a damaged copy of one of its packets. Nothing may throw
 * or keep an end from closing, and an encrypted stream must arrive whole. The input is as for {@link NativeWireFuzzer}.
 */
public final class LiveFuzzer {
    private static final SharedKey KEY = SharedKey.of(new byte[16]);

    private LiveFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        boolean encrypts = (input[0] & 2) != 0;
        LiveStream stream = new LiveStream(1, 10, 100, (input[0] & 1) == 0);
        VirtualPath path = stream.path;
        path.keepsLog = true;
        if (encrypts) {
            path.keyed(KEY);
            path.settings = path.settings.withEncryption(true);
            path.listenerSettings = path.listenerSettings.withEncryption(true);
        } else {
            stream.onPlayed = _ -> {};
        }
        path.fate = packet -> packet.dataIndex() % 5 == 2 ? VirtualPath.DROP : stream.fate(packet);
        stream.open().play(_ -> 4, 0.1);
        List<VirtualPath.Packet> real = path.sent((input[1] & 0xFF) % 16);
        byte[] bytes = real.isEmpty()
                ? input
                : NativeWireFuzzer.damage(
                        real.get((input[2] & 0xFF) % real.size()).bytes(), input);
        path.offerToAcceptor(bytes, VirtualPath.ADDRESS);
        path.client.take(bytes);
        path.listener.take(bytes);
        stream.play(_ -> 4, 0.3);
        path.sending().close(path.nowNs);
        path.run(45 * VirtualPath.SECOND);
        assertTrue(path.isIn(Connection.State.CLOSED));
        assertTrue(!encrypts || stream.played.nextClearBit(0) >= 24);
    }
}
