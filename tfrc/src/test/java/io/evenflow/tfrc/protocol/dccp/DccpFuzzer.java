package io.evenflow.tfrc.protocol.dccp;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.evenflow.NativeWireFuzzer;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Gives the listener and both ends, at any moment of a flow's life, a damaged copy of any packet of that flow, and the
 * input itself as the options of a packet whose numbers are valid. Nothing may throw, or keep an end from closing.
 *
 * <p>The input is laid out as for {@link NativeWireFuzzer}.
 */
public final class DccpFuzzer {
    private static final int STEPS = 64;
    private static final List<List<VirtualPath.Packet>> REAL = IntStream.range(0, 4)
            .mapToObj(kind -> live(kind, STEPS, path -> {}).log)
            .toList();

    private DccpFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        int kind = input[0] & 3;
        if ((input[0] & 4) != 0) {
            asOptions(
                    kind,
                    input[1] & 15,
                    IntStream.range(2, Math.min(input.length, 900))
                            .map(i -> input[i])
                            .toArray());
            return;
        }
        byte[] bytes = NativeWireFuzzer.damage(
                REAL.get(kind).get((input[2] & 0xFF) % REAL.get(kind).size()).bytes(), input);
        live(kind, input[1] & (STEPS - 1), path -> {
            for (VirtualPath.End end : List.of(path.client, path.listener)) {
                if (end.connection != null) {
                    end.take(bytes);
                    end.take(input);
                }
            }
        });
    }

    private static void asOptions(int kind, int type, int[] options) {
        ForeignPeer peer = new ForeignPeer();
        peer.settings = peer.settings.withEcn(true);
        switch (kind) {
            case 0 -> peer.listen(java.util.OptionalLong.empty());
            case 1 -> peer.awaitRequest();
            case 2 -> peer.connect(34, 4, 6, 1).send(Bytes.DATA);
            default -> peer.awaitRequest().respond().pull();
        }
        for (int i = 0; i < 3; i++) {
            peer.run(ForeignPeer.MS);
            peer.send(type, options);
        }
        peer.send(Bytes.ACK);
        peer.run(20_000 * ForeignPeer.MS);
        assertTrue(peer.connection == null || peer.connection.state() == Connection.State.CLOSED);
    }

    private static VirtualPath live(int kind, int moment, Consumer<VirtualPath> interruption) {
        DccpPath path = new DccpPath((kind & 1) == 0);
        path.delayNs = VirtualPath.MS;
        path.fate = packet -> path.log.size() % 23 == 0 ? VirtualPath.DROP : VirtualPath.DELIVER;
        if (kind >= 2) {
            path.settings = path.settings.withEcn(true).withCongestionControl(CongestionControl.TFRC_SP);
        }
        return NativeWireFuzzer.live(path, moment, interruption, false);
    }
}
