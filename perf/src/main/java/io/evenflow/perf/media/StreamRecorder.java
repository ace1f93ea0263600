package io.evenflow.perf.media;

import io.evenflow.flow.FlowSettings;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Writes each datagram that reaches a local port to a file, behind its arrival time and its length, until a datagram
 * says "end".
 */
public final class StreamRecorder {
    static final String END = "end";

    private static final int BUFFER_BYTES = 4 << 20;
    private static final int PATIENCE_MS = 60_000;

    /** One datagram of a recording. */
    record Arrival(long timeNs, ByteBuffer bytes) {}

    private StreamRecorder() {}

    public static void main(String[] args) throws IOException {
        DatagramPacket packet =
                new DatagramPacket(new byte[FlowSettings.MAX_DATAGRAM_LENGTH], FlowSettings.MAX_DATAGRAM_LENGTH);
        try (DataOutputStream out =
                        new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(Path.of(args[1]))));
                DatagramSocket in = new DatagramSocket(Integer.parseInt(args[0]), InetAddress.getLoopbackAddress())) {
            in.setReceiveBufferSize(BUFFER_BYTES);
            in.setSoTimeout(PATIENCE_MS);
            // The first datagram is a byte of its own, which loads this code before the stream comes.
            in.send(new DatagramPacket(new byte[1], 1, in.getLocalSocketAddress()));
            for (in.receive(packet); packet.getLength() != END.length(); in.receive(packet)) {
                if (packet.getLength() > 1) {
                    out.writeLong(System.nanoTime());
                    out.writeInt(packet.getLength());
                    out.write(packet.getData(), 0, packet.getLength());
                }
            }
        }
    }

    static List<Arrival> read(Path file) throws IOException {
        List<Arrival> arrivals = new ArrayList<>();
        for (ByteBuffer all = ByteBuffer.wrap(Files.readAllBytes(file)); all.hasRemaining(); ) {
            long timeNs = all.getLong();
            byte[] bytes = new byte[all.getInt()];
            all.get(bytes);
            arrivals.add(new Arrival(timeNs, ByteBuffer.wrap(bytes)));
        }
        return arrivals;
    }
}
