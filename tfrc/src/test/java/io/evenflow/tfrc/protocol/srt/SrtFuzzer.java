package io.evenflow.tfrc.protocol.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.protocol.evenflow.NativeWireFuzzer;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.SharedPort;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;

/**
 * Gives the listener and both ends a damaged copy of one of a connection's packets, during the handshake or the stream.
 * Nothing may throw or keep an end from closing. The input is as for {@link NativeWireFuzzer}, and is also read as the
 * text of an option.
 */
public final class SrtFuzzer {
    private static final int[] TYPES = {
        SrtPacket.HANDSHAKE,
        SrtPacket.ACK,
        SrtPacket.NAK,
        SrtPacket.ACKACK,
        SrtPacket.KEY_REQUEST,
        SrtPacket.KEY_RESPONSE,
        SrtPacket.KEEP_ALIVE
    };

    private SrtFuzzer() {}

    private static void readAsOptions(String text) {
        for (String name : List.of("passphrase", "streamid", "sndlatency")) {
            try {
                new SrtOptions(Map.of(name, text)).apply(FlowSettings.defaults());
            } catch (IllegalArgumentException refused) {
                // That is the answer to a wrong option.
            }
        }
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        readAsOptions(new String(input, StandardCharsets.UTF_8));
        String options = "streamid=camera+1"
                + ((input[0] & 6) == 6 ? "&kmrefreshrate=6&" + SrtPath.PASSPHRASE + "+" : "")
                + ((input[1] & 8) == 0 ? "" : "&mss=600");
        SrtPath path = new SrtPath((input[0] & 1) == 0, options, options);
        if ((input[1] & 16) != 0) {
            path.withKeysAfter(3 * VirtualPath.MS);
        }
        LiveStream stream = new LiveStream(1, 10, 100, path);
        path.keepsLog = true;
        stream.onPlayed = _ -> {};
        path.fate = packet -> {
            // The flag TLPKTDROP.
            SrtPath.changeFlags(packet, (input[1] & 32) == 0 ? 0 : 8, 0);
            return packet.dataIndex() % 5 == 2 ? VirtualPath.DROP : stream.fate(packet);
        };
        if ((input[0] & 8) == 0) {
            stream.open().play(_ -> 4, 0.1);
        } else {
            path.pace(stream).connect().run((input[0] >> 4 & 3) * 5 * VirtualPath.MS + 1);
        }
        int kind = input[1] & 7;
        if (kind < TYPES.length && TYPES[kind] == SrtPacket.KEEP_ALIVE) {
            path.run(2 * VirtualPath.SECOND);
        }
        List<VirtualPath.Packet> real = kind < TYPES.length ? path.control(TYPES[kind]) : path.data();
        byte[] bytes = real.isEmpty()
                ? input
                : NativeWireFuzzer.damage(
                        real.get((input[2] & 0xFF) % real.size()).bytes(), input);
        SharedPort.route(SrtWire.PROTOCOL, path, bytes);
        ConnectionRequest request = path.offerToAcceptor(bytes, VirtualPath.ADDRESS);
        if (request != null && path.listener.connection == null) {
            path.listener.connection = path.receiver.equals(path.listener)
                    ? request.openReceiver(request.settings(), path.listener.context, path.listener.handler, path.nowNs)
                    : request.openSender(request.settings(), path.listener.context, path.listener, path.nowNs);
        }
        path.client.take(bytes);
        if (path.listener.connection != null) {
            path.listener.take(bytes);
        }
        stream.play(_ -> 4, 0.3);
        path.client.connection().close(path.nowNs);
        path.run(45 * VirtualPath.SECOND);
        assertEquals(Connection.State.CLOSED, path.client.connection().state());
        assertTrue(path.listener.connection == null || path.isIn(Connection.State.CLOSED));
    }
}
