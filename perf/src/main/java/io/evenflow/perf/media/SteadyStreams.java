package io.evenflow.perf.media;

import io.evenflow.perf.testbed.BenchMetric;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The source and the sink of many streams at one constant rate. Each stream goes to a local port of its own, and all
 * come back to one. They take turns, so their datagrams do not arrive together.
 */
public final class SteadyStreams {
    static final int FIRST_INPUT_PORT = 5000;
    static final int OUTPUT_PORT = 4000;

    private static final int STREAM = 8;
    private static final int NUMBER = 12;
    private static final int BUFFER_BYTES = 4 << 20;
    private static final long DRAIN_NS = 1_500_000_000;

    private SteadyStreams() {}

    /** Takes the number of streams, each one's bit/s, and the seconds. Prints the loss of the worst stream. */
    public static void main(String[] args) throws IOException, InterruptedException {
        int streams = Integer.parseInt(args[0]);
        double perSecond = Long.parseLong(args[1]) / (8.0 * VideoTrace.DATAGRAM_BYTES);
        long each = (long) (perSecond * Integer.parseInt(args[2]));

        InetAddress host = InetAddress.getLoopbackAddress();
        List<InetSocketAddress> inputs = IntStream.range(0, streams)
                .mapToObj(i -> new InetSocketAddress(host, FIRST_INPUT_PORT + i))
                .toList();
        long[] inOrder = new long[streams];
        long[] next = new long[streams];
        ByteBuffer out = ByteBuffer.allocateDirect(VideoTrace.DATAGRAM_BYTES);
        ByteBuffer in = ByteBuffer.allocateDirect(VideoTrace.DATAGRAM_BYTES);
        try (DatagramChannel source = DatagramChannel.open();
                DatagramChannel sink = DatagramChannel.open()) {
            sink.setOption(StandardSocketOptions.SO_RCVBUF, BUFFER_BYTES);
            sink.bind(new InetSocketAddress(host, OUTPUT_PORT)).configureBlocking(false);
            long startNs = System.nanoTime();
            long sent = 0;
            for (long lastSentNs = startNs; System.nanoTime() - lastSentNs < DRAIN_NS; Thread.sleep(1)) {
                long due = Math.min(each * streams, (long) ((System.nanoTime() - startNs) / 1e9 * perSecond * streams));
                for (; sent < due; sent++) {
                    int stream = (int) (sent % streams);
                    source.send(out.clear().putInt(STREAM, stream).putLong(NUMBER, sent / streams), inputs.get(stream));
                    lastSentNs = System.nanoTime();
                }
                while (sink.receive(in.clear()) != null) {
                    int stream = in.getInt(STREAM);
                    if (in.getLong(NUMBER) >= next[stream]) {
                        next[stream] = in.getLong(NUMBER) + 1;
                        inOrder[stream]++;
                    }
                }
            }
        }
        BenchMetric.UNDELIVERED.print(
                100 * (1 - (double) Arrays.stream(inOrder).min().orElseThrow() / (double) each));
    }
}
