package io.evenflow.perf.media;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.concurrent.TimeUnit;

/**
 * Plays a trace, named by the first argument, for so many seconds to a local port. Each datagram has its number and its
 * time.
 */
public final class TraceSource {
    private TraceSource() {}

    public static void main(String[] args) throws IOException, InterruptedException {
        FrameSizes frames = new FrameSizes(args[0]);
        ByteBuffer datagram = ByteBuffer.allocateDirect(FrameSizes.DATAGRAM_BYTES);
        try (DatagramChannel out = DatagramChannel.open()) {
            out.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[2])));
            long number = 0;
            long startNs = System.nanoTime();
            for (int frame = 0; frame < Integer.parseInt(args[1]) * FrameSizes.FRAMES_PER_SECOND; frame++) {
                TimeUnit.NANOSECONDS.sleep(
                        startNs + frame * 1_000_000_000L / FrameSizes.FRAMES_PER_SECOND - System.nanoTime());
                for (int i = frames.datagramsIn(frame); i > 0; i--) {
                    out.write(datagram.clear().putLong(0, number++).putLong(Long.BYTES, System.nanoTime()));
                }
            }
        }
    }
}
