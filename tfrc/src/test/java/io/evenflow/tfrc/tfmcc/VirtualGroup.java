package io.evenflow.tfrc.tfmcc;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.DatagramSender;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** A real sender and real receivers on a virtual clock, each receiver behind a link of its own. */
final class VirtualGroup {
    static final long MS = 1_000_000;
    static final long SECOND = 1000 * MS;
    static final long LAN_RTT = 50_000;

    private record Event(long atNs, long order, Runnable action) {}

    /** An end with its alarm. Its thread can be paused, and its host can die. */
    class End {
        final Measurements local = new Measurements();
        final List<byte[]> sent = new ArrayList<>();
        Connection connection;
        long pausedUntilNs;
        boolean dead;
        private long alarmNs = Connection.NEVER;

        void take(byte[] bytes) {
            act(() -> connection.onDatagram(new UnsafeBuffer(bytes), 0, bytes.length, 0, nowNs));
        }

        void act(Runnable action) {
            if (nowNs < pausedUntilNs) {
                at(pausedUntilNs, () -> act(action));
            } else if (!dead) {
                action.run();
                long dueNs = Math.max(connection.deadlineNs(), nowNs);
                if (dueNs < alarmNs) {
                    alarmNs = dueNs;
                    at(dueNs, () -> ring(dueNs));
                }
            }
        }

        private void ring(long dueNs) {
            if (dueNs == alarmNs) {
                alarmNs = Connection.NEVER;
                act(() -> {
                    if (connection.deadlineNs() <= nowNs) {
                        connection.onTimer(nowNs);
                        assertTrue(connection.deadlineNs() > nowNs);
                    }
                });
            }
        }

        void close() {
            act(() -> connection.close(nowNs));
        }
    }

    /** A receiver, behind a token bucket with a 20 ms queue. */
    final class Host extends End {
        final TfmccReceiver receiver;
        long rttNs;
        double bitsPerSecond = Double.POSITIVE_INFINITY;
        double loss;
        long payloadBytes;
        private long freeNs;

        Host(FlowSettings own, long rttNs) {
            this.rttNs = rttNs;
            ConnectionContext context = new ConnectionContext(
                    (buffer, offset, length) -> report(copy(buffer, offset, length)), local, local);
            PayloadHandler handler = (buffer, offset, length) -> payloadBytes += length;
            receiver = hosts.size() < 10
                    ? new TfmccReceiver(own, context, handler, random.split(), nowNs)
                    : TfmccReceiver.compact(own, context, handler, random.split(), nowNs);
            connection = receiver;
        }

        private void report(byte[] bytes) {
            sent.add(bytes);
            onReport.accept(bytes);
            at(nowNs + rttNs / 2, () -> {
                source.take(bytes);
                if (anySource) {
                    multicast(bytes);
                }
            });
        }

        private void carry(byte[] bytes) {
            if (freeNs - nowNs <= 20 * MS && random.nextDouble() >= loss) {
                freeNs = Math.max(freeNs, nowNs) + (long) (8e9 * bytes.length / bitsPerSecond);
                at(freeNs + rttNs / 2, () -> take(bytes));
            }
        }
    }

    final SplittableRandom random = new SplittableRandom(4654);
    final End source = new End();
    final List<Host> hosts = new ArrayList<>();
    final TfmccSender sender;
    Consumer<byte[]> onReport = bytes -> {};
    boolean anySource;
    boolean idle;

    /** The application's own least time between packets. */
    long intervalNs;

    long nowNs;
    long packets;

    private final FlowSettings settings;
    private final PriorityQueue<Event> events =
            new PriorityQueue<>(Comparator.comparingLong(Event::atNs).thenComparingLong(Event::order));
    private long order;
    private long sentNs = -100 * SECOND;

    VirtualGroup(FlowSettings settings) {
        this.settings = settings;
        DatagramSender control = (buffer, offset, length) -> {
            source.sent.add(copy(buffer, offset, length));
            multicast(source.sent.getLast());
        };
        sender = new TfmccSender(
                settings, new ConnectionContext(control, source.local, source.local), random.split(), 0);
        source.connection = sender;
        at(0, () -> source.act(this::pace));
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
        while (!events.isEmpty() && events.peek().atNs <= endNs) {
            Event event = events.remove();
            nowNs = event.atNs;
            event.action.run();
        }
        nowNs = endNs;
        return 8e9 * settings.datagramLength() * (packets - before) / periodNs;
    }

    /** Returns how long it took for the condition to hold. */
    long runUntil(BooleanSupplier condition, long limitNs) {
        long startNs = nowNs;
        while (!condition.getAsBoolean()) {
            assertTrue(nowNs - startNs < limitNs, "still at " + 8 * sender.rate() + " bit/s");
            run(MS);
        }
        return nowNs - startNs;
    }

    private void pace() {
        long gapNs = Math.max((long) (1e9 * settings.datagramLength() / sender.rate()), intervalNs);
        if (!idle && sender.state() == Connection.State.OPEN && nowNs >= sentNs + gapNs) {
            // Only the header matters, but the receivers read the datagram's length.
            byte[] bytes = new byte[settings.datagramLength()];
            sender.stamp(new UnsafeBuffer(bytes), 0, bytes.length, 0, false, nowNs);
            sender.onSent(1, nowNs);
            packets++;
            sentNs = nowNs;
            multicast(bytes);
        }
        at(sentNs + gapNs > nowNs ? Math.min(sentNs + gapNs, nowNs + MS) : nowNs + MS, () -> source.act(this::pace));
    }

    private void multicast(byte[] bytes) {
        hosts.forEach(host -> host.carry(bytes));
    }

    private void at(long atNs, Runnable action) {
        events.add(new Event(atNs, order++, action));
    }

    static byte[] copy(DirectBuffer buffer, int offset, int length) {
        byte[] bytes = new byte[length];
        buffer.getBytes(offset, bytes);
        return bytes;
    }

    static long word(byte[] packet) {
        return ByteBuffer.wrap(packet).getLong();
    }
}
