package io.evenflow.perf.peer;

import io.evenflow.perf.media.FrameSizes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.concurrent.TimeUnit;

/** Plays the frame sizes of a 6 Mbit/s camera, in camera.txt, as an encoder does: each frame at once, in datagrams. */
final class VideoTrace {
    private static final int FRAMES_PER_SECOND = FrameSizes.FRAMES_PER_SECOND;

    private final FrameSizes frames;
    private final ByteBuffer datagram = ByteBuffer.allocateDirect(FrameSizes.DATAGRAM_BYTES);
    private int next;

    VideoTrace() throws IOException {
        frames = new FrameSizes("camera");
    }

    /**
     * Sends the next so many seconds, and returns the percentage of datagrams that did not come back.
     *
     * @param sink where they come back to, which must not block
     */
    double play(DatagramChannel source, DatagramChannel sink, int seconds) throws IOException, InterruptedException {
        long sent = 0;
        long received = 0;
        long startNs = System.nanoTime();
        // Half a second more brings in what a relay holds back.
        for (int frame = 0; frame < seconds * FRAMES_PER_SECOND + FRAMES_PER_SECOND / 2; frame++) {
            if (frame < seconds * FRAMES_PER_SECOND) {
                int datagrams = frames.datagramsIn(next++);
                for (int i = 0; i < datagrams; i++) {
                    source.write(datagram.clear());
                }
                sent += datagrams;
            }
            TimeUnit.NANOSECONDS.sleep(startNs + (frame + 1) * 1_000_000_000L / FRAMES_PER_SECOND - System.nanoTime());
            while (sink.receive(datagram.clear()) != null) {
                received++;
            }
        }
        return 100.0 * (double) (sent - received) / (double) sent;
    }
}
