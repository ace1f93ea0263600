package io.evenflow.tfrc.protocol.evenflow;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.session.KeyTest;
import io.evenflow.tfrc.testing.SharedPort;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Gives the doorman and both ends, at any moment of a flow's life, a damaged copy of any packet of that flow. Starting
 * from real packets reaches the settings, feedback and report parsers at once. Nothing may throw or keep an end from
 * closing, and with a key no damaged control packet may be taken.
 *
 * <p>The input is a byte each for the kind of flow, the moment, the packet and its change in length, and then the
 * damage: pairs of an offset and the bits to flip.
 */
public final class NativeWireFuzzer {
    private static final int STEPS = 64;
    private static final List<List<VirtualPath.Packet>> REAL = IntStream.range(0, 8)
            .mapToObj(kind -> live(kind, STEPS, path -> {}).log)
            .toList();

    static {
        // Only real packets are damaged, so every type must be among them: wire.md lists 13,
        // besides the two of a latency, which LiveFuzzer covers.
        assertEquals(
                13,
                REAL.stream()
                        .flatMap(log -> log.stream().limit(256))
                        .map(VirtualPath.Packet::type)
                        .distinct()
                        .count());
    }

    private NativeWireFuzzer() {}

    /** Returns a copy of a packet, with the length and the bits that an input's fourth byte and the rest say. */
    public static byte[] damage(byte[] real, byte[] input) {
        byte[] bytes = Arrays.copyOf(real, Math.max(1, real.length + input[3]));
        for (int i = 4, offset = 0; i + 1 < input.length; i += 2) {
            offset = (offset + (input[i] & 0xFF)) % bytes.length;
            bytes[offset] ^= input[i + 1];
        }
        return bytes;
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        int kind = input[0] & 7;
        byte[] real =
                REAL.get(kind).get((input[2] & 0xFF) % REAL.get(kind).size()).bytes();
        byte[] bytes = damage(real, input);
        live(kind, input[1] & (STEPS - 1), path -> {
            long feedbacks = path.sender.feedbacks;
            SharedPort.route(NativeWire.PROTOCOL, path, bytes);
            ConnectionRequest call = path.offerToAcceptor(bytes, VirtualPath.ADDRESS);
            if (path.listener.connection != null) {
                path.offerFromOtherAddress(bytes, VirtualPath.otherAddress(1));
                path.offerFromOtherAddress(input, VirtualPath.otherAddress(2));
            }
            for (VirtualPath.End end : List.of(path.client, path.listener)) {
                if (end.connection != null) {
                    end.take(bytes);
                    end.take(input);
                }
            }
            if (path.settings.key().isPresent() && !Arrays.equals(bytes, real)) {
                assertNull(call);
                assertEquals(feedbacks, path.sender.feedbacks);
            }
        });
    }

    /** Connects, sends and closes in steps, with an interruption before one of them. */
    private static VirtualPath live(int kind, int moment, Consumer<VirtualPath> interruption) {
        VirtualPath path = new VirtualPath((kind & 1) == 0);
        path.delayNs = 2 * MS;
        if ((kind & 2) != 0) {
            path.keyed(KeyTest.KEY);
        }
        // The client moves midway, which brings path challenges and their responses.
        path.fate = packet -> {
            if (packet.isData(15)) {
                path.clientAddress = VirtualPath.otherAddress(1);
            }
            return VirtualPath.DELIVER;
        };
        path.refusal = kind == 4 ? "refused" : null;
        return live(path, moment, interruption, kind > 4);
    }

    /** Does so on any wire. */
    public static VirtualPath live(VirtualPath path, int moment, Consumer<VirtualPath> interruption, boolean aborts) {
        path.connect();
        for (int step = 0; step < STEPS; step++) {
            if (step == moment) {
                interruption.accept(path);
            }
            if (step == 40 && aborts) {
                path.client.connection().abort(new Failure(FailureCause.OTHER, "aborted"), path.nowNs);
            } else if (step == 40) {
                path.client.connection().close(path.nowNs);
            }
            if (path.sender.connection != null && path.sending().state() == Connection.State.OPEN) {
                path.send(1, step < 15);
            } else {
                path.run(MS);
            }
        }
        path.run(45 * VirtualPath.SECOND);
        assertEquals(Connection.State.CLOSED, path.client.connection().state());
        assertTrue(path.listener.connection == null || path.isIn(Connection.State.CLOSED));
        return path;
    }
}
