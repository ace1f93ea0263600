package io.evenflow;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;

/** A NAT on loopback, on a thread of its own, which can lose and change datagrams, and forget its clients. */
final class NatProxy implements AutoCloseable {
    private static final InetSocketAddress ANY = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

    /** Sees each datagram in either direction, may change it, and returns whether to pass it on. */
    volatile Predicate<ByteBuffer> filter = _ -> true;

    private final InetSocketAddress server;
    private final DatagramChannel front = open();
    private final Map<SocketAddress, DatagramChannel> mappings = new HashMap<>();
    private final ByteBuffer datagram = ByteBuffer.allocateDirect(2048);
    private final Thread thread;
    private volatile boolean forgets;

    NatProxy(Listener listener) throws IOException {
        server = listener.localAddress();
        thread = Thread.ofPlatform().start(this::run);
    }

    private static DatagramChannel open() throws IOException {
        DatagramChannel channel =
                DatagramChannel.open(StandardProtocolFamily.INET).bind(ANY);
        channel.setOption(StandardSocketOptions.SO_RCVBUF, 4 << 20).configureBlocking(false);
        return channel;
    }

    String address() {
        return "tfrc://127.0.0.1:" + front.socket().getLocalPort();
    }

    /** Gives every client a new port. */
    void forgetClients() {
        forgets = true;
    }

    private void run() {
        try (front) {
            while (!Thread.currentThread().isInterrupted()) {
                if (forgets) {
                    forgets = false;
                    remap();
                }
                forward();
                LockSupport.parkNanos(200_000);
            }
            closeMappings();
        } catch (IOException e) {
            // An interrupt has closed a channel.
        }
    }

    private void forward() throws IOException {
        for (SocketAddress client; (client = front.receive(datagram.clear())) != null; ) {
            if (!mappings.containsKey(client)) {
                mappings.put(client, open());
            }
            if (filter.test(datagram.flip())) {
                mappings.get(client).send(datagram, server);
            }
        }
        for (Map.Entry<SocketAddress, DatagramChannel> mapping : mappings.entrySet()) {
            while (mapping.getValue().receive(datagram.clear()) != null) {
                if (filter.test(datagram.flip())) {
                    front.send(datagram, mapping.getKey());
                }
            }
        }
    }

    /** Opens the new ports before it closes the old, so that no client gets one of those. */
    private void remap() throws IOException {
        Map<SocketAddress, DatagramChannel> fresh = new HashMap<>();
        for (SocketAddress client : mappings.keySet()) {
            fresh.put(client, open());
        }
        closeMappings();
        mappings.putAll(fresh);
    }

    private void closeMappings() throws IOException {
        for (DatagramChannel channel : mappings.values()) {
            channel.close();
        }
        mappings.clear();
    }

    @Override
    public void close() throws InterruptedException {
        thread.interrupt();
        thread.join();
    }
}
