package io.evenflow.tools.tester.iperf3.control;

import io.evenflow.linux.TcpOptions;
import io.evenflow.tools.result.json.ResultJson;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.agrona.CloseHelper;
import org.jspecify.annotations.Nullable;

/**
 * One end of a control connection. Every wait has a time limit, which follows the round trip, and an interrupt ends it.
 */
public final class ControlConnection implements AutoCloseable {
    /** The length of the name that a client gives its test, with a zero at the end. */
    public static final int COOKIE_BYTES = 37;

    /** How long a message may take to send, or to arrive whole once it is due. */
    public static final Duration MESSAGE_TIMEOUT = Duration.ofSeconds(10);

    /** The peer's first answer may take this long, which is as long as iperf3 waits for a stream's. */
    private static final Duration MAX_ROUND_TRIP = Duration.ofSeconds(30);

    /** Each limit grows by so many round trips, which covers TCP's slow start, or a few repeats of a lost packet. */
    private static final int ROUND_TRIPS_PER_WAIT = 8;

    /** How long a reply to a failure is given to reach the peer. */
    private static final Duration LINGER = Duration.ofMillis(500);

    private static final int FIRST_CHUNK_BYTES = 16 << 10;

    private final SocketChannel socket;
    private final Selector selector;

    private final String peerName;

    /** When this end first sent since something last came, or -1. */
    private long askedNs = -1;

    private long roundTripNs = -1;

    /** Takes over a socket, whose other end is the "client" or the "server". */
    public ControlConnection(SocketChannel socket, String peerName) throws IOException {
        this.socket = socket;
        this.peerName = peerName;
        try {
            socket.configureBlocking(false);
            socket.setOption(StandardSocketOptions.TCP_NODELAY, true);
            socket.setOption(StandardSocketOptions.SO_KEEPALIVE, true);
            selector = Selector.open();
        } catch (IOException e) {
            socket.close();
            throw e;
        }
    }

    /** Tells a client that the server is busy, and closes its connection, without waiting for anything. */
    public static void turnAway(SocketChannel socket) {
        try (socket) {
            socket.configureBlocking(false);
            socket.read(ByteBuffer.allocate(COOKIE_BYTES));
            socket.write(ByteBuffer.wrap(new byte[] {ControlState.ACCESS_DENIED.code}));
        } catch (IOException e) {
            // It has gone already.
        }
    }

    /** Connects to a server, from a local address if one is given. */
    public void connect(InetSocketAddress server, @Nullable InetAddress from, Duration timeout)
            throws IOException, TestFailure, InterruptedException {
        if (from != null) {
            socket.bind(new InetSocketAddress(from, 0));
        }
        long deadlineNs = System.nanoTime() + timeout.toNanos();
        for (socket.connect(server); !socket.finishConnect(); ) {
            if (!await(SelectionKey.OP_CONNECT, deadlineNs)) {
                throw new IOException("Connection timed out");
            }
        }
    }

    /** Returns the peer's address. */
    public InetSocketAddress remoteAddress() {
        return (InetSocketAddress) socket.socket().getRemoteSocketAddress();
    }

    /** Returns this end's address. */
    public InetSocketAddress localAddress() {
        return (InetSocketAddress) socket.socket().getLocalSocketAddress();
    }

    /** Applies the timers that notice a peer which has vanished, and returns TCP's segment size, or 0 if unknown. */
    public int configure(ControlTimers timers) {
        Optional<TcpOptions> options = TcpOptions.find(localAddress(), remoteAddress());
        options.ifPresent(tcp -> {
            tcp.setKeepAlive(timers.idleSeconds(), timers.intervalSeconds(), timers.probes());
            tcp.setUserTimeout(timers.sendTimeoutMs());
        });
        return options.map(TcpOptions::segmentSize).orElse(0);
    }

    /** Returns the least time in which the peer has answered, or 0 before it has. */
    public long roundTripNs() {
        return Math.max(0, roundTripNs);
    }

    /** Returns the limit of a wait on this path, given that on a short one. */
    public Duration onThisPath(Duration usual) {
        if (roundTripNs < 0 && askedNs >= 0) {
            return usual.compareTo(MAX_ROUND_TRIP) > 0 ? usual : MAX_ROUND_TRIP;
        }
        long extraNs = ROUND_TRIPS_PER_WAIT * roundTripNs();
        // A client can pretend to a long path, and keeps its place at the server for as long as that waits.
        return usual.plusNanos(peerName.equals("client") ? Math.min(extraNs, MAX_ROUND_TRIP.toNanos()) : extraNs);
    }

    /** Makes a wait in {@link #poll} end now. Any thread may call it. */
    public void wakeUp() {
        selector.wakeup();
    }

    /** Waits once for a state, or with null for none, and returns whether it has come. It fails on any other. */
    public boolean poll(@Nullable ControlState wanted, long timeoutNs) throws TestFailure, InterruptedException {
        ByteBuffer code = ByteBuffer.allocate(1);
        if (!receive(code)) {
            await(SelectionKey.OP_READ, System.nanoTime() + timeoutNs);
            if (!receive(code)) {
                return false;
            }
        }
        ControlState state = ControlState.of(code.get(0))
                .orElseThrow(() -> new TestFailure("the " + peerName + " sent a message that iperf3's protocol lacks"));
        if (state != wanted) {
            throw new TestFailure(explain(state));
        }
        return true;
    }

    /** Returns why a state that was not wanted ends the test. */
    private String explain(ControlState state) throws TestFailure, InterruptedException {
        return switch (state) {
            case SERVER_TERMINATE, CLIENT_TERMINATE -> "the " + peerName + " has terminated";
            case ACCESS_DENIED -> "the server is busy running a test. try again later";
            case SERVER_ERROR -> "SERVER ERROR - " + ServerError.describe(read(ServerError.BYTES, "its error"));
            default -> "the " + peerName + " sent " + state + " out of turn";
        };
    }

    /** Waits for one state, and fails on any other. */
    public void expect(ControlState wanted, Duration usual) throws TestFailure, InterruptedException {
        Duration timeout = onThisPath(usual);
        long deadlineNs = System.nanoTime() + timeout.toNanos();
        while (!poll(wanted, deadlineNs - System.nanoTime())) {
            if (System.nanoTime() >= deadlineNs) {
                throw overdue(wanted.toString(), timeout);
            }
        }
    }

    private TestFailure overdue(String what, Duration timeout) {
        return new TestFailure("the " + peerName + " did not send " + what + " within " + timeout.toSeconds() + " s");
    }

    /**
     * Reads a message in JSON, which follows its length.
     *
     * @param what names it for an error
     * @param error what a server replies if it is too long or malformed
     */
    public JsonFields readJson(int maxBytes, String what, ServerError error) throws TestFailure, InterruptedException {
        long length = Integer.toUnsignedLong(
                ByteBuffer.wrap(read(Integer.BYTES, what)).getInt());
        if (length > maxBytes) {
            throw new TestFailure(
                    error,
                    "the " + peerName + " sent " + what + " in " + length + " bytes, and the limit is " + maxBytes);
        }
        return JsonFields.parse(read((int) length, what), error);
    }

    /** Reads so many bytes. Memory is taken only as they come. */
    public byte[] read(int length, String what) throws TestFailure, InterruptedException {
        Duration timeout = onThisPath(MESSAGE_TIMEOUT);
        long deadlineNs = System.nanoTime() + timeout.toNanos();
        ByteBuffer bytes = ByteBuffer.allocate(Math.min(length, FIRST_CHUNK_BYTES));
        while (bytes.position() < length) {
            if (!bytes.hasRemaining()) {
                bytes = ByteBuffer.allocate(Math.min(length, 2 * bytes.capacity()))
                        .put(bytes.flip());
            }
            if (!receive(bytes) && !await(SelectionKey.OP_READ, deadlineNs)) {
                throw overdue(what, timeout);
            }
        }
        return bytes.array();
    }

    private boolean receive(ByteBuffer into) throws TestFailure {
        try {
            int count = socket.read(into);
            if (count < 0) {
                throw new TestFailure("the " + peerName + " has unexpectedly closed the connection");
            }
            if (count > 0 && askedNs >= 0) {
                long sampleNs = System.nanoTime() - askedNs;
                roundTripNs = roundTripNs < 0 ? sampleNs : Math.min(roundTripNs, sampleNs);
                askedNs = -1;
            }
            return count > 0;
        } catch (IOException e) {
            throw broken(e);
        }
    }

    private TestFailure broken(IOException cause) {
        return new TestFailure("the control connection to the " + peerName + " failed: " + cause.getMessage());
    }

    /** Sends a state. */
    public void send(ControlState state) throws TestFailure, InterruptedException {
        send(new byte[] {state.code});
    }

    /** Sends a message in JSON, after its length. */
    public void sendJson(Map<String, Object> fields) throws TestFailure, InterruptedException {
        byte[] text = ResultJson.line(fields).getBytes(StandardCharsets.UTF_8);
        send(ByteBuffer.allocate(Integer.BYTES + text.length)
                .putInt(text.length)
                .put(text)
                .array());
    }

    /** Sends bytes. */
    public void send(byte[] message) throws TestFailure, InterruptedException {
        askedNs = askedNs < 0 ? System.nanoTime() : askedNs;
        long deadlineNs = System.nanoTime() + onThisPath(MESSAGE_TIMEOUT).toNanos();
        ByteBuffer bytes = ByteBuffer.wrap(message);
        try {
            while (bytes.hasRemaining()) {
                if (socket.write(bytes) == 0 && !await(SelectionKey.OP_WRITE, deadlineNs)) {
                    throw new TestFailure("the " + peerName + " has stopped reading the control connection");
                }
            }
        } catch (IOException e) {
            throw broken(e);
        }
    }

    /** Tells the peer of a failure, if that has a reply and the connection still works. Nothing more can be sent. */
    public void report(TestFailure failure) {
        if (failure.reply.length == 0) {
            return;
        }
        try {
            socket.write(ByteBuffer.wrap(failure.reply));
            socket.shutdownOutput();
            // To close with bytes unread would reset the connection, and the peer might then lose the reply.
            long deadlineNs = System.nanoTime() + LINGER.toNanos();
            while (await(SelectionKey.OP_READ, deadlineNs)) {
                receive(ByteBuffer.allocate(FIRST_CHUNK_BYTES));
            }
        } catch (IOException | TestFailure e) {
            // The peer has gone, which is what was waited for.
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Waits once for the socket to be ready. Returns false, without waiting, if the deadline has passed. */
    private boolean await(int operation, long deadlineNs) throws TestFailure, InterruptedException {
        long leftNs = deadlineNs - System.nanoTime();
        try {
            if (leftNs > 0) {
                socket.register(selector, operation);
                selector.select(_ -> {}, Math.ceilDiv(leftNs, 1_000_000));
            }
        } catch (IOException e) {
            throw broken(e);
        }
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
        return leftNs > 0;
    }

    @Override
    public void close() {
        CloseHelper.quietCloseAll(selector, socket);
    }
}
