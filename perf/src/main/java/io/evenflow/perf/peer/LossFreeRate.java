package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * The highest rate at which two relays on loopback carry a stream over SRT whole and on time. The rate rises in steps,
 * until two in a row have failed.
 *
 * @param evenflow whether the relays are Evenflow's, or else srt-live-transmit
 * @param pipes whether the stream enters and leaves through pipes, or else as UDP
 */
public record LossFreeRate(boolean evenflow, boolean pipes) implements TrafficTool {
    private static final String HOST = "127.0.0.1";
    private static final int PAYLOAD = 1316;
    private static final int PAYLOADS_PER_WRITE = 48;
    private static final double FIRST_BITS_PER_SECOND = 100e6;
    private static final double STEP = 1.2;

    /** A source that is held up for more than this share of the time has not kept its rate. */
    private static final double MAX_LATENESS = 0.05;

    private static final int DRAIN_MS = 400;

    /** The stream runs at the first rate for this long before anything is measured. */
    private static final int SETTLE_SECONDS = 3;

    /** libsrt's defaults would limit it to 1 Gbit/s, and to 8,192 packets in its latency. */
    private static final String LIBSRT_OPTIONS = "?maxbw=12500000000&fc=100000&rcvbuf=100000000&sndbuf=100000000";

    @Override
    public String label() {
        return (evenflow ? "Evenflow" : "srt-live-transmit") + (pipes ? ", by pipes" : ", by UDP");
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        Testbed testbed = run.testbed();
        Path in = testbed.newFile();
        Path out = testbed.newFile();
        testbed.output(ProcessCommand.of("mkfifo", in, out));
        int inPort = Testbed.freePort();
        try (DatagramChannel udpSource = DatagramChannel.open();
                DatagramChannel udpSink = DatagramChannel.open()
                        .setOption(StandardSocketOptions.SO_RCVBUF, (int) testbed.bufferBytes())
                        .bind(new InetSocketAddress(InetAddress.ofLiteral(HOST), 0));
                FileChannel pipeSource = FileChannel.open(in, StandardOpenOption.READ, StandardOpenOption.WRITE);
                FileChannel pipeSink = FileChannel.open(out, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            String link = ":" + run.port() + (evenflow ? "" : LIBSRT_OPTIONS);
            String from = pipes ? "file://con" : "udp://" + HOST + ":" + inPort + "?rcvbuf=" + testbed.bufferBytes();
            String to = pipes
                    ? "file://con"
                    : "udp://" + HOST + ":" + udpSink.socket().getLocalPort();
            run.startReceiver(relay(testbed, "srt://" + link, to).redirected(">", out));
            ProcessCommand sender = relay(testbed, from, "srt://" + HOST + link).redirected("<", in);
            run.start(Testbed.Role.SENDER, sender).awaitNotice(evenflow ? "to: open" : "SRT target connected");
            udpSource.connect(new InetSocketAddress(InetAddress.ofLiteral(HOST), inPort));
            AtomicLongArray arrived = new AtomicLongArray(Byte.MAX_VALUE);
            Thread.ofPlatform().daemon().start(() -> count(pipes ? pipeSink : null, udpSink, arrived));
            return Map.of(BenchMetric.RATE, climb(pipes ? pipeSource : udpSource, arrived, run.seconds()) / 1e9);
        }
    }

    private ProcessCommand relay(Testbed testbed, String from, String to) {
        return evenflow
                ? testbed.evenflow("relay", from, to)
                : ProcessCommand.of("srt-live-transmit", "-chunk", PAYLOAD, from, to)
                        .onBothCpus();
    }

    /** Counts payloads by their step, whose number fills them. */
    private static void count(@Nullable FileChannel pipe, DatagramChannel socket, AtomicLongArray arrived) {
        ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 16);
        try {
            for (int at = 0; ; at -= buffer.position()) {
                if (pipe == null) {
                    socket.receive(buffer.clear());
                } else {
                    pipe.read(buffer.clear());
                }
                for (; at < buffer.position(); at += PAYLOAD) {
                    arrived.incrementAndGet(buffer.get(at));
                }
            }
        } catch (IOException closed) {
            // The run is over.
        }
    }

    private double climb(WritableByteChannel source, AtomicLongArray arrived, int seconds)
            throws IOException, InterruptedException {
        double best = 0;
        int failures = 0;
        send(
                source,
                0,
                (long) (FIRST_BITS_PER_SECOND * SETTLE_SECONDS / Byte.SIZE / PAYLOAD),
                SETTLE_SECONDS * 1_000_000_000L);
        for (int step = 1; failures < 2; step++) {
            double rate = FIRST_BITS_PER_SECOND * Math.pow(STEP, step - 1);
            long payloads = (long) (rate * seconds / 2 / Byte.SIZE / PAYLOAD);
            boolean onTime = send(source, step, payloads, seconds * 500_000_000L);
            // srt-live-transmit holds the last few payloads from a pipe until more come.
            send(source, 0, PAYLOADS_PER_WRITE, 50_000_000);
            Thread.sleep(DRAIN_MS);
            boolean whole = onTime && arrived.get(step) == payloads;
            best = whole ? rate : best;
            failures = whole ? 0 : failures + 1;
        }
        return best;
    }

    /** Sends what is due about every millisecond, and returns whether all of it left in time. */
    private boolean send(WritableByteChannel source, int step, long payloads, long durationNs)
            throws IOException, InterruptedException {
        ByteBuffer buffer = ByteBuffer.allocateDirect(PAYLOAD * PAYLOADS_PER_WRITE);
        while (buffer.hasRemaining()) {
            buffer.put((byte) step);
        }
        long startNs = System.nanoTime();
        for (long sent = 0; sent < payloads; ) {
            double progress = (double) (System.nanoTime() - startNs) / (double) durationNs;
            long count =
                    Math.min((long) (Math.min(progress, 1) * (double) payloads) - sent, pipes ? PAYLOADS_PER_WRITE : 1);
            if (progress > 1 + MAX_LATENESS) {
                return false;
            } else if (count > 0) {
                source.write(buffer.clear().limit((int) count * PAYLOAD));
                sent += count;
            }
            if (count < (pipes ? PAYLOADS_PER_WRITE : 1)) {
                Thread.sleep(1);
            }
        }
        return true;
    }
}
