package io.evenflow.tfrc.protocol.tfmcc;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.Transmitter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.testing.VirtualPath;
import io.evenflow.tfrc.virtual.VirtualSender;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A real sender and real receivers on a virtual clock, each receiver behind a link of its own. */
final class VirtualGroup {
    static final long MS = 1_000_000;
    static final long SECOND = 1000 * MS;
    static final long LAN_RTT = 50_000;
    static final InetSocketAddress GROUP = new InetSocketAddress("239.1.1.1", 5348);

    /** An end with its alarm. Its thread can be paused, and its host can die. */
    class End {
        final Measurements local = new Measurements();
        final List<byte[]> sent = new ArrayList<>();
        Connection connection;
        long pausedUntilNs;
        boolean dead;
        long aheadNs;
        private final EventScheduler.EventTimer alarm = timer(() -> act(() -> {}));

        void take(byte[] bytes) {
            act(() -> connection.onDatagram(new UnsafeBuffer(bytes), 0, bytes.length, 0, nowNs + aheadNs));
        }

        void act(Runnable action) {
            if (nowNs < pausedUntilNs) {
                at(pausedUntilNs, () -> act(action));
            } else if (!dead) {
                action.run();
                alarm.wakeBy(poll());
            }
        }

        /** Does what is due, and returns when more will be. */
        long poll() {
            if (connection.deadlineNs() <= nowNs) {
                connection.onTimer(nowNs);
                assertTrue(connection.deadlineNs() > nowNs);
            }
            return connection.deadlineNs();
        }

        void close() {
            act(() -> connection.close(nowNs + aheadNs));
        }
    }

    /** A receiver, behind a token bucket with a 20 ms queue. */
    final class Host extends End {
        final TfmccReceiver receiver;
        long rttNs;
        double bitsPerSecond = Double.POSITIVE_INFINITY;
        double loss;
        long payloadBytes;
        PayloadHandler handler = (buffer, offset, length) -> payloadBytes += length;

        /** Gives the extra delay of each copy of a packet that is to arrive, in either direction. */
        Function<byte[], long[]> fate = bytes -> VirtualPath.DELIVER;

        private final Transmitter link = new Transmitter();

        Host(FlowSettings own, long rttNs) {
            this.rttNs = rttNs;
            ConnectionContext context = new ConnectionContext(
                    (buffer, offset, length) -> report(copy(buffer, offset, length)), local, local);
            receiver = new TfmccReceiver(
                    own,
                    context,
                    (buffer, offset, length) -> handler.onPayload(buffer, offset, length),
                    random.split(),
                    hosts.size() >= 10);
            connection = receiver;
        }

        /** Returns the ID in its reports. */
        long id() {
            return header(sent.getLast()).receiverId;
        }

        private void report(byte[] bytes) {
            sent.add(bytes);
            onReport.accept(bytes);
            for (long extraNs : fate.apply(bytes)) {
                at(nowNs + rttNs / 2 + extraNs, () -> {
                    sources.forEach(each -> each.take(bytes));
                    if (anySource) {
                        multicast(bytes);
                    }
                });
            }
        }

        private void carry(byte[] bytes) {
            if (link.backlogNs(nowNs) <= 20 * MS && random.nextDouble() >= loss) {
                long leftNs = link.send(nowNs, bytes.length, bitsPerSecond);
                for (long extraNs : fate.apply(bytes)) {
                    at(leftNs + rttNs / 2 + extraNs, () -> take(bytes));
                }
            }
        }
    }

    /** A sender, whose host's clock may be ahead of the receivers'. */
    final class Source extends End {
        final TfmccSender sender;
        private final VirtualSender paced;

        Source(FlowSettings own, HeartbeatStamp stamp, long aheadNs) {
            this.aheadNs = aheadNs;
            DatagramSender control = (buffer, offset, length) -> {
                sent.add(copy(buffer, offset, length));
                multicast(sent.getLast());
            };
            ConnectionContext context = new ConnectionContext(control, local, local);
            sender = new TfmccSender(own, context, random.split(), stamp, initialRttNs, nowNs + aheadNs);
            connection = sender;
            paced = new VirtualSender(
                    own.datagramLength(), VirtualGroup.this::read, local, (buffer, offset, length, ecn) -> {
                        packets++;
                        multicast(copy(buffer, offset, length));
                    });
            at(nowNs, () -> act(() -> {}));
        }

        @Override
        long poll() {
            long dueNs = paced.run(sender, nowNs + aheadNs);
            return dueNs == Connection.NEVER ? dueNs : dueNs - aheadNs;
        }
    }

    private final EventScheduler scheduler = new EventScheduler();
    final SplittableRandom random = new SplittableRandom(4654);
    Source source;
    final List<Host> hosts = new ArrayList<>();
    TfmccSender sender;
    Consumer<byte[]> onReport = bytes -> {};
    boolean anySource;
    boolean idle;
    PayloadReader payloads = (buffer, offset, maxLength) -> maxLength;

    /** The application's own least time between packets. */
    long intervalNs;

    long nowNs;
    long packets;

    private final FlowSettings settings;
    private final long initialRttNs;
    private final List<Source> sources = new ArrayList<>();
    private long readNs = -100 * SECOND;

    VirtualGroup(FlowSettings settings) {
        this(settings, FeedbackRounds.INITIAL_RTT_NS);
    }

    VirtualGroup(FlowSettings settings, long initialRttNs) {
        this.settings = settings;
        this.initialRttNs = initialRttNs;
        start(settings, GROUP, 0);
    }

    /** Starts a sender, which becomes the {@link #source}. Every host's wall clock is right. */
    Source start(FlowSettings own, InetSocketAddress group, long aheadNs) {
        source = new Source(own, new HeartbeatStamp(group, -aheadNs), aheadNs);
        sender = source.sender;
        sources.add(source);
        return source;
    }

    private int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (idle || nowNs - readNs < intervalNs) {
            return PayloadReader.NONE;
        }
        readNs = nowNs;
        return payloads.read(buffer, offset, maxLength);
    }

    Host join(long rttNs) {
        return join(settings, rttNs);
    }

    Host join(FlowSettings own, long rttNs) {
        hosts.add(new Host(own, rttNs));
        return hosts.getLast();
    }

    Host joinLan(double bitsPerSecond) {
        Host host = join(LAN_RTT);
        host.bitsPerSecond = bitsPerSecond;
        return host;
    }

    /** Returns the mean rate sent, in bit/s. */
    double run(long periodNs) {
        long endNs = nowNs + periodNs;
        long before = packets;
        while (scheduler.fireNext(endNs)) {
            // Each timer does its own work.
        }
        nowNs = endNs;
        return 8e9 * settings.datagramLength() * (packets - before) / periodNs;
    }

    /** Returns how long it took for the condition to hold. */
    long runUntil(BooleanSupplier condition, long limitNs) {
        long startNs = nowNs;
        while (!condition.getAsBoolean()) {
            assertTrue(
                    nowNs - startNs < limitNs,
                    "still at " + 8 * sender.profile().ownController().rate() + " bit/s");
            run(MS);
        }
        return nowNs - startNs;
    }

    private void multicast(byte[] bytes) {
        hosts.forEach(host -> host.carry(bytes));
    }

    private void at(long atNs, Runnable action) {
        timer(action).wakeBy(atNs);
    }

    private EventScheduler.EventTimer timer(Runnable action) {
        return scheduler.timer(() -> {
            nowNs = Math.max(nowNs, scheduler.nowNs());
            action.run();
        });
    }

    static byte[] copy(DirectBuffer buffer, int offset, int length) {
        byte[] bytes = new byte[length];
        buffer.getBytes(offset, bytes);
        return bytes;
    }

    static TfmccHeader header(byte[] packet) {
        TfmccHeader header = new TfmccHeader();
        assertTrue(header.read(new UnsafeBuffer(packet), 0, packet.length));
        return header;
    }
}
