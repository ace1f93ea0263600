package io.evenflow.tfrc.protocol.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.protocol.evenflow.NativeWireFuzzer;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;

/**
 * Gives the listener and both ends a damaged copy of one of a connection's packets, during the handshake or the stream.
 * Nothing may throw or keep an end from closing. The input is as for {@link NativeWireFuzzer}.
 */
public final class SrtFuzzer {
    private static final int[] TYPES = {
        SrtPacket.HANDSHAKE,
        SrtPacket.ACK,
        SrtPacket.NAK,
        SrtPacket.ACKACK,
        SrtPacket.KEY_REQUEST,
        SrtPacket.KEY_RESPONSE
    };

    private SrtFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        String options = "streamid=camera" + ((input[0] & 6) == 6 ? "&kmrefreshrate=6&" + SrtPath.PASSPHRASE : "");
        SrtPath path = new SrtPath((input[0] & 1) == 0, options, options);
        LiveStream stream = new LiveStream(1, 10, 100, path);
        path.keepsLog = true;
        stream.onPlayed = _ -> {};
        path.fate = packet -> packet.dataIndex() % 5 == 2 ? VirtualPath.DROP : stream.fate(packet);
        if ((input[0] & 8) == 0) {
            stream.open().play(_ -> 4, 0.1);
        } else {
            path.pace(stream).connect().run((input[0] >> 4 & 3) * 5 * VirtualPath.MS + 1);
        }
        int kind = input[1] & 7;
        List<VirtualPath.Packet> real = kind < TYPES.length ? path.control(TYPES[kind]) : path.data();
        byte[] bytes = real.isEmpty()
                ? input
                : NativeWireFuzzer.damage(
                        real.get((input[2] & 0xFF) % real.size()).bytes(), input);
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
