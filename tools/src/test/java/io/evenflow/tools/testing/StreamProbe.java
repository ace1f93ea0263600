package io.evenflow.tools.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.concurrent.locks.LockSupport;

/** Sends numbered, timed datagrams to a relay, and prints as JSON what comes back to its own port. */
public final class StreamProbe {
    private StreamProbe() {}

    /** The arguments are the relay's port, the port to listen on, the datagrams to send, and how many a second. */
    public static void main(String[] arguments) throws Exception {
        int count = Integer.parseInt(arguments[2]);
        long gapNs = 1_000_000_000L / Integer.parseInt(arguments[3]);
        InetSocketAddress relay = new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0]));
        try (DatagramSocket in = new DatagramSocket(Integer.parseInt(arguments[1]));
                DatagramChannel out = DatagramChannel.open()) {
            in.setReceiveBufferSize(4 << 20);
            in.setSoTimeout(2000);
            Thread.ofPlatform().daemon().start(() -> send(out, relay, count, gapNs));
            System.out.println(receive(in));
        }
    }

    private static void send(DatagramChannel out, InetSocketAddress relay, int count, long gapNs) {
        long startNs = System.nanoTime();
        try {
            for (int i = 0; i < count; i++) {
                LockSupport.parkNanos(startNs + i * gapNs - System.nanoTime());
                out.send(ByteBuffer.allocate(1316).putInt(0, i).putLong(4, System.nanoTime()), relay);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String receive(DatagramSocket in) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[2000], 2000);
        ByteBuffer content = ByteBuffer.wrap(packet.getData());
        int received = 0;
        long worstNs = 0;
        try {
            for (; ; received++) {
                in.receive(packet);
                worstNs = Math.max(worstNs, System.nanoTime() - content.getLong(4));
            }
        } catch (java.net.SocketTimeoutException silence) {
            return "{\"received\": " + received + ", \"worst_ms\": " + worstNs / 1_000_000 + "}";
        }
    }
}
