package io.evenflow.tfrc.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.SharedKey;
import io.evenflow.sim.EventScheduler;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.evenflow.NativeWire;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.virtual.VirtualSender;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A client and a listener on a virtual path and clock, driven as the engine drives them. */
public class VirtualPath {
    public static final long MS = 1_000_000;
    public static final long SECOND = 1000 * MS;
    public static final long DELAY = 5 * MS;
    public static final int LENGTH = 100;

    /** As in Linux's socket addresses, the family comes first, then the port, and then the host. */
    public static final DirectBuffer ADDRESS = new UnsafeBuffer(new byte[] {2, 0, 20, 0, 127, 0, 0, 1});

    public static final long[] DELIVER = {0};
    public static final long[] DROP = {};

    public static final InetSocketAddress CLIENT = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.1"), 50_000);
    public static final InetSocketAddress SERVER = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.2"), 5348);

    /** A sender may ask for another turn at once, to take feedback or to close, but not for ever. */
    private static final int MAX_TURNS_AT_ONCE = 20;

    /**
     * A datagram.
     *
     * @param clientAddress where it is from, or going to, at the client's end
     * @param dataIndex its place among the data packets of the send loop, or -1
     */
    public record Packet(End from, byte[] bytes, int ecn, DirectBuffer clientAddress, int dataIndex) {
        public int type() {
            return bytes[1];
        }

        public long word(int offset) {
            return ByteBuffer.wrap(bytes).getLong(offset);
        }

        public boolean isData(long sequence) {
            return type() == PacketFormat.DATA && word(16) == sequence;
        }
    }

    /** An end's socket, for control packets and for data. */
    private final class VirtualSocket implements DatagramSender, VirtualSender.Link {
        private final End end;

        VirtualSocket(End end) {
            this.end = end;
        }

        @Override
        public void send(DirectBuffer buffer, int offset, int length) {
            end.transmit(buffer, offset, length, 0);
        }

        @Override
        public void send(DirectBuffer buffer, int offset, int length, int codepoint) {
            launch(new Packet(end, copy(buffer, offset, length), codepoint, end.route(), dataSent++));
        }

        @Override
        public int pathLimit() {
            return pathLimit;
        }
    }

    /** One host, which keeps what its connection hands it. */
    public final class End implements FeedbackSink {
        public Measurements local = new Measurements();
        public Measurements peer = new Measurements();
        public ConnectionContext context = new ConnectionContext(new VirtualSocket(this), local, peer);
        public PayloadHandler handler = this::onPayload;

        public @Nullable Connection connection;

        public long clockOffsetNs;
        public long clockId = 7;
        public long epochOffsetNs;
        public long seed;
        private @Nullable VirtualSender paced;

        private long pacedDueNs;
        /** The controller, in a test that has one. */
        public @Nullable FeedbackSink next;

        /** The round trip that the controller would report, in a test that has none. */
        public long rttNs;

        public FlowSettings controllerSettings;
        public long handshakeRttNs;
        public long payloads;
        public long feedbacks;
        public double receiveRate;

        public Connection connection() {
            return Objects.requireNonNull(connection);
        }

        private Wire wire() {
            return newWire(equals(client), new SplittableRandom(seed), new HostClock(clockId, epochOffsetNs));
        }

        public long now() {
            return nowNs + clockOffsetNs;
        }

        public String failure() {
            return connection().failure() == null
                    ? "null"
                    : connection().failure().reason();
        }

        public void take(byte[] bytes) {
            take(bytes, ecn);
        }

        private void take(byte[] bytes, int codepoint) {
            connection().onDatagram(new UnsafeBuffer(bytes), 0, bytes.length, codepoint, now());
        }

        @Override
        public void onOpen(FlowSettings own, long sampleNs, long atNs) {
            handshakeRttNs = sampleNs;
            controllerSettings = own;
            if (next != null) {
                next.onOpen(own, sampleNs, atNs);
            }
        }

        @Override
        public long rttNs() {
            return next == null ? rttNs : next.rttNs();
        }

        @Override
        public void onFeedback(Feedback feedback) {
            feedbacks++;
            if (next != null) {
                next.onFeedback(feedback);
            }
            receiveRate = feedback.receiveRate;
        }

        @Override
        public void onCapacity(double bytesPerSecond, long atNs) {
            if (next != null) {
                next.onCapacity(bytesPerSecond, atNs);
            }
        }

        @Override
        public void onNewPath(long atNs) {
            if (next != null) {
                next.onNewPath(atNs);
            }
        }

        private void onPayload(DirectBuffer buffer, int offset, int length) {
            payloads += length == LENGTH - 32 && buffer.getByte(offset) == 42 ? 1 : 0;
        }

        private DirectBuffer route() {
            return equals(client) ? clientAddress : provedAddress;
        }

        public void transmit(DirectBuffer buffer, int offset, int length, int codepoint) {
            launch(new Packet(this, copy(buffer, offset, length), codepoint, route(), -1));
        }

        private long dueNs() {
            if (connection == null) {
                return Connection.NEVER;
            }
            long deadlineNs = paced == null ? connection.deadlineNs() : Math.min(pacedDueNs, connection.deadlineNs());
            return deadlineNs == Connection.NEVER ? deadlineNs : deadlineNs - clockOffsetNs;
        }

        private void runIfDue() {
            if (dueNs() > nowNs) {
                return;
            } else if (paced == null) {
                connection().onTimer(now());
            }
            for (int turn = 0; paced != null && turn < MAX_TURNS_AT_ONCE && dueNs() <= nowNs; turn++) {
                pacedDueNs = paced.run(sending(), now());
                long readyNs = sourceReadyNs.getAsLong();
                if (readyNs != Connection.NEVER && sending().state() == Connection.State.OPEN) {
                    pacedDueNs = Math.min(pacedDueNs, readyNs + clockOffsetNs);
                }
            }
            assertTrue(dueNs() > nowNs, "the timer left its deadline in the past");
        }
    }

    public final End client = new End();
    public final End listener = new End();
    public final End sender;
    public final End receiver;
    public final Measurements acceptorStats = new Measurements();
    public final List<Packet> log = new ArrayList<>();
    /** Gives the extra delay of each copy of a packet that is to arrive. */
    public Function<Packet, long[]> fate = packet -> DELIVER;

    public UnaryOperator<FlowSettings> grant = asked -> asked;
    /** The ECN field of every datagram delivered. */
    public int ecn;

    public FlowSettings settings = FlowSettings.defaults();
    public FlowSettings listenerSettings = FlowSettings.defaults();

    public @Nullable String refusal;

    public long delayNs = DELAY;
    public long nowNs = SECOND;

    /** The longest datagram that both kernels believe the path to carry. They send none that is longer. */
    public int pathLimit = Integer.MAX_VALUE;

    /** The client's address as the listener sees it. Packets for any other are lost. */
    public DirectBuffer clientAddress = ADDRESS;

    /** Where the listener's flow sends. */
    public DirectBuffer provedAddress = ADDRESS;

    /** The send loop's data packets that have reached the receiver. */
    public final BitSet dataArrived = new BitSet();

    /** When a source that is not polled will have its next payload. */
    public LongSupplier sourceReadyNs = () -> Connection.NEVER;

    public boolean keepsLog = true;

    private final ProtocolEntry protocol;
    private final EventScheduler arrivals = new EventScheduler();
    protected @Nullable HandshakeAcceptor acceptor;
    private int dataSent;

    public VirtualPath(boolean clientSends) {
        this(NativeWire.PROTOCOL, clientSends);
    }

    public VirtualPath(ProtocolEntry protocol, boolean clientSends) {
        this.protocol = protocol;
        listener.seed = 1;
        listener.epochOffsetNs = 0x22;
        client.seed = 2;
        client.epochOffsetNs = 0x11;
        sender = clientSends ? client : listener;
        receiver = clientSends ? listener : client;
    }

    /** Returns the address that a NAT might give the client in place of {@link #ADDRESS}. */
    public static DirectBuffer otherAddress(int number) {
        return new UnsafeBuffer(new byte[] {2, 0, 21, (byte) number, 127, 0, 0, 1});
    }

    private static byte[] copy(DirectBuffer buffer, int offset, int length) {
        byte[] bytes = new byte[length];
        buffer.getBytes(offset, bytes);
        return bytes;
    }

    private void launch(Packet packet) {
        if (keepsLog) {
            log.add(packet);
        }
        for (long extraNs : packet.bytes().length > pathLimit ? DROP : fate.apply(packet)) {
            arrivals.at(nowNs + delayNs + extraNs, () -> deliver(packet));
        }
    }

    /** Makes an end's wire. */
    protected Wire newWire(boolean connects, RandomGenerator random, HostClock clock) {
        return protocol.factory()
                .apply(new WireContext(
                        random, () -> clock, connects ? CLIENT : SERVER, connects ? SERVER : null, Map.of()));
    }

    /** Returns what the doorman is told of the two addresses. */
    protected int addressSum() {
        return 0;
    }

    /** Gives both ends a key that only authenticates, as in a test. */
    public VirtualPath keyed(SharedKey key) {
        settings = settings.withKey(key).withEncryption(false);
        listenerSettings = listenerSettings.withKey(key).withEncryption(false);
        return this;
    }

    /** Turns off the fitting to the path, and with it the probe in the handshake. */
    public VirtualPath withFixedLength() {
        settings = settings.withFitToPath(false);
        return this;
    }

    public VirtualPath connect() {
        acceptor = listener.wire().listen(listener.context.control(), acceptorStats, listenerSettings);
        Wire wire = client.wire();
        client.connection = sender.equals(client)
                ? wire.openSender(settings, client.context, client, client.now())
                : wire.openReceiver(settings, client.context, client.handler, client.now());
        return this;
    }

    public VirtualPath open() {
        connect();
        runUntil(() -> isIn(Connection.State.OPEN));
        return this;
    }

    public boolean isIn(Connection.State state) {
        return listener.connection != null
                && listener.connection.state() == state
                && client.connection().state() == state;
    }

    public SendingConnection sending() {
        return (SendingConnection) sender.connection();
    }

    @Nullable
    public ConnectionRequest offerToAcceptor(byte[] bytes, DirectBuffer from) {
        return Objects.requireNonNull(acceptor)
                .onDatagram(new UnsafeBuffer(bytes), 0, bytes.length, from, 0, addressSum(), listener.now());
    }

    /** Sends packets a millisecond apart. */
    public void send(int packets, boolean omitted) {
        for (int i = 0; i < packets; i++) {
            sendOne(omitted);
            run(MS);
        }
    }

    public void sendOne(boolean omitted) {
        UnsafeBuffer buffer = new UnsafeBuffer(new byte[LENGTH]);
        buffer.putByte(32, (byte) 42);
        sender.local.setOmitting(omitted);
        sending().stamp(buffer, 0, LENGTH, 0, 1, omitted ? DataFlags.OMITTED : 0, sender.now());
        sender.transmit(
                buffer, 0, LENGTH, sending().settings().ecn() ? sending().ecn(0) : 0);
        countSent(1);
    }

    /** Has the real send loop and controller send from a source, once the flow is open. Call it before connecting. */
    public VirtualPath pace(PayloadReader source) {
        sender.paced = new VirtualSender(settings.datagramLength(), source, sender.local, new VirtualSocket(sender));
        sender.next = sender.paced.control();
        return this;
    }

    /** Has the send loop run at once, as a source does when it has more. */
    public void wakeSender() {
        sender.pacedDueNs = sender.now();
    }

    /** Counts packets as sent. Those that were not put on the path are thereby lost. */
    public void countSent(int packets) {
        sending().onSent(packets, (long) packets * LENGTH, sender.now());
        sender.local.add(Counter.PACKETS_SENT, packets);
        sender.local.add(Counter.BYTES_SENT, (long) packets * LENGTH);
    }

    /** Closes from one end, and checks that both finish cleanly and agree on the totals. */
    public void finish(End closer) {
        closer.connection().close(closer.now());
        runUntil(() -> isIn(Connection.State.CLOSED));
        assertNull(client.connection().failure());
        assertNull(listener.connection().failure());
        long sent = sender.local.get(Counter.PACKETS_SENT);
        assertEquals(sent, receiver.peer.get(Counter.PACKETS_SENT));
        assertEquals(sent, sender.peer.get(Counter.PACKETS_RECEIVED) + sender.peer.get(Counter.PACKETS_LOST));
        assertEquals(receiver.payloads, sender.peer.get(Counter.PACKETS_RECEIVED));
    }

    public List<Packet> sent(int type) {
        return log.stream().filter(packet -> packet.type() == type).toList();
    }

    /** Returns how long it took, to the millisecond. */
    public long runUntil(BooleanSupplier done) {
        long startNs = nowNs;
        while (!done.getAsBoolean()) {
            assertTrue(nowNs - startNs < 40 * SECOND, "still waiting");
            run(MS);
        }
        return nowNs - startNs;
    }

    public void run(long forNs) {
        long endNs = nowNs + forNs;
        while (true) {
            long dueNs = Math.max(nowNs, Math.min(client.dueNs(), listener.dueNs()));
            if (!arrivals.fireNext(Math.min(dueNs, endNs))) {
                nowNs = Math.min(dueNs, endNs);
                if (dueNs > endNs) {
                    return;
                }
            }
            client.runIfDue();
            listener.runIfDue();
        }
    }

    /** Gives the listener's flow a packet from another address than its peer's, and moves it if it says so. */
    public void offerFromOtherAddress(byte[] bytes, DirectBuffer from) {
        DatagramSender reply =
                (buffer, offset, length) -> launch(new Packet(listener, copy(buffer, offset, length), 0, from, -1));
        if (listener.connection()
                .onOtherAddress(new UnsafeBuffer(bytes), 0, bytes.length, from, reply, listener.now())) {
            provedAddress = from;
        }
    }

    private void deliver(Packet packet) {
        // A test may have moved the clock past the arrival, to stall both hosts.
        nowNs = Math.max(nowNs, arrivals.nowNs());
        End to = packet.from().equals(client) ? listener : client;
        if (to.connection == null) {
            offerNewFlow(packet, to);
        } else if (packet.clientAddress().equals(to.route())) {
            if (packet.dataIndex() >= 0) {
                dataArrived.set(packet.dataIndex());
            }
            to.take(packet.bytes(), packet.ecn() | ecn);
            to.pacedDueNs = to.now();
        } else if (to.equals(listener)) {
            offerFromOtherAddress(packet.bytes(), packet.clientAddress());
        }
    }

    protected void offerNewFlow(Packet packet, End to) {
        answer(offerToAcceptor(packet.bytes(), ADDRESS), to);
    }

    /** Has something done after a time. */
    public void later(long afterNs, Runnable action) {
        arrivals.at(nowNs + afterNs, () -> {
            nowNs = Math.max(nowNs, arrivals.nowNs());
            action.run();
        });
    }

    protected void answer(@Nullable ConnectionRequest call, End to) {
        if (call != null && refusal != null) {
            call.refuse(refusal);
        } else if (call != null) {
            FlowSettings granted = grant.apply(call.settings());
            to.connection = call.peerSends()
                    ? call.openReceiver(granted, to.context, to.handler, to.now())
                    : call.openSender(granted, to.context, to, to.now());
        }
    }
}
