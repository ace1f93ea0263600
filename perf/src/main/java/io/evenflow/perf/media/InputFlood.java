package io.evenflow.perf.media;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;

/**
 * Overloads a gateway on loopback, as fast as one thread can: one stream's UDP input with data, and its SRT port with
 * calls.
 */
public final class InputFlood {
    private InputFlood() {}

    /** Takes the port of the input, that of SRT, and the seconds. */
    public static void main(String[] args) throws IOException {
        InetSocketAddress input = new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0]));
        InetSocketAddress listener = new InetSocketAddress(input.getAddress(), Integer.parseInt(args[1]));
        ByteBuffer data = ByteBuffer.allocateDirect(VideoTrace.DATAGRAM_BYTES);
        // A control packet of type 0, with the handshake's version 4 and its type "induction".
        ByteBuffer call =
                ByteBuffer.allocateDirect(64).putInt(0, 1 << 31).putInt(16, 4).putInt(36, 1);
        long endNs = System.nanoTime() + Integer.parseInt(args[2]) * 1_000_000_000L;
        try (DatagramChannel out = DatagramChannel.open()) {
            System.err.println("flooding");
            while (System.nanoTime() < endNs) {
                out.send(data.clear(), input);
                out.send(call.clear(), listener);
            }
        }
    }
}
