package io.evenflow.tools.cli;

import io.evenflow.flow.MpegTs;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/**
 * The run from which the JDK makes the start-up cache. The cache keeps the classes that it loads and the profiles of
 * the methods that it keeps busy, so that later runs compile those early, and not in the middle of a test or a stream.
 */
final class CacheTraining {
    /** The system property that asks for this run, and names a file for it to write. */
    static final String PROPERTY = "evenflow.train";

    private static final String HOST = "127.0.0.1";
    private static final long STREAM_NS = TimeUnit.MILLISECONDS.toNanos(2_500);

    // An MPEG-TS stream, in bursts that are like a video's pictures but come more often.
    private static final int SYNC_AND_PID = 0x4701_0010;
    private static final int BURST_DATAGRAMS = 6;
    private static final long BURST_GAP_MS = 2;

    private CacheTraining() {}

    /** Runs a test and relays over loopback, and returns the test's exit status. */
    static int run(String page, ToIntFunction<String[]> evenflow) {
        int status = evenflow.applyAsInt(new String[] {"demo", "-b", "10G", "-t", "2", "-i", "0.1", "--html", page});
        try {
            relay(evenflow);
        } catch (IOException | InterruptedException e) {
            // The cache then serves tests alone.
        }
        return status;
    }

    private static void relay(ToIntFunction<String[]> evenflow) throws IOException, InterruptedException {
        try (DatagramChannel ends =
                DatagramChannel.open().bind(new InetSocketAddress(InetAddress.ofLiteral(HOST), 0))) {
            int input = freePort();
            int middle = freePort();
            int nativeLink = freePort();
            int srtLink = freePort();
            List<Thread> relays = Stream.of(
                            new String[] {
                                "relay",
                                listening("srt", srtLink),
                                at("udp", ends.socket().getLocalPort())
                            },
                            new String[] {"relay", at("udp", middle), at("srt", srtLink)},
                            new String[] {"relay", listening("tfrc", nativeLink), at("udp", middle)},
                            new String[] {"relay", at("udp", input), at("tfrc", nativeLink)})
                    .map(line -> Thread.ofPlatform().daemon().start(new FutureTask<>(() -> evenflow.applyAsInt(line))))
                    .toList();
            try {
                play(ends, new InetSocketAddress(InetAddress.ofLiteral(HOST), input));
            } finally {
                for (Thread relay : relays.reversed()) {
                    relay.interrupt();
                    relay.join();
                }
            }
        }
    }

    private static void play(DatagramChannel source, InetSocketAddress input) throws IOException, InterruptedException {
        ByteBuffer datagram = ByteBuffer.allocate(MpegTs.DATAGRAM_LENGTH);
        for (int at = 0; at < MpegTs.DATAGRAM_LENGTH; at += MpegTs.PACKET_LENGTH) {
            datagram.putInt(at, SYNC_AND_PID);
        }
        for (long startNs = System.nanoTime(); System.nanoTime() - startNs < STREAM_NS; Thread.sleep(BURST_GAP_MS)) {
            for (int i = 0; i < BURST_DATAGRAMS; i++) {
                source.send(datagram.clear(), input);
            }
        }
    }

    private static String at(String scheme, int port) {
        return scheme + "://" + HOST + ":" + port;
    }

    private static String listening(String scheme, int port) {
        return at(scheme, port) + "?mode=listener";
    }

    private static int freePort() throws IOException {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.ofLiteral(HOST))) {
            return socket.getLocalPort();
        }
    }
}
