package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.FlowAcceptor;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Socket;
import io.evenflow.linux.process.Affinity;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Alternates an offer with a bare send, each with the wall-clock time in it, for a capture to compare with the
 * kernel's. Between them the main thread drives both receivers.
 */
public final class OfferLatency {
    /** The offset of the field that says how a datagram was sent. It holds 0 during the warm-up. */
    public static final int KIND_AT = Workload.HEADER_BYTES;

    /** The offset of a datagram's send time, in nanoseconds since the epoch. */
    public static final int TIME_AT = KIND_AT + Long.BYTES;

    public static final long OFFERED = 1;
    public static final long BARE = 2;

    private static final long WARM_UP_GAP_NS = 20_000;

    private final Engine receiving;
    private final Sender sender;
    private final Socket bare;
    private final UnsafeBuffer datagram;

    private OfferLatency(Engine receiving, Sender sender, Socket bare, int length) {
        this.receiving = receiving;
        this.sender = sender;
        this.bare = bare;
        datagram = new UnsafeBuffer(ByteBuffer.allocateDirect(length));
    }

    public static void main(String[] args) {
        Workload workload = Workload.parse(args);
        try (Engine sending = Engine.start(workload.pinned().withAlwaysSpin(true));
                Engine receiving = Workload.startPolled();
                Socket bare = Socket.udp(false)) {
            Affinity.pin(workload.receiverCpu());
            receiving.listen(workload.address(), FlowAcceptor.receiving((_, _, _) -> {}));
            // The same port on another loopback address, so that one capture sees both.
            receiving.openReceiver("udp://127.0.0.2:" + workload.port(), FlowSettings.defaults(), (_, _, _) -> {});
            bare.connect(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.2"), workload.port()));
            Sender sender =
                    sending.openSender(workload.address(), workload.settings().withMaxBitsPerSecond(0));

            OfferLatency probe = new OfferLatency(receiving, sender, bare, workload.length());
            long gapNs = workload.length() * 8L * Workload.SECOND_NS / workload.bitsPerSecond() / 2;
            probe.alternate(5 * Workload.SECOND_NS / 2, WARM_UP_GAP_NS, false);
            probe.alternate(Workload.SECOND_NS / 2, gapNs, false);
            probe.alternate(workload.measuredNs(), gapNs, true);
            Workload.requireNoFailure(sender);
        }
    }

    private void alternate(long durationNs, long gapNs, boolean measured) {
        for (long endNs = System.nanoTime() + durationNs; System.nanoTime() < endNs; ) {
            boolean offered = offer(measured ? OFFERED : 0);
            Workload.poll(receiving, gapNs);
            boolean sent = send(measured ? BARE : 0);
            Workload.poll(receiving, gapNs);
            if (measured && !(offered && sent)) {
                throw new IllegalStateException("a datagram was refused");
            }
        }
    }

    private boolean offer(long kind) {
        stamp(kind);
        return sender.offer(datagram, Workload.HEADER_BYTES, datagram.capacity() - Workload.HEADER_BYTES)
                == Offer.ACCEPTED;
    }

    private boolean send(long kind) {
        stamp(kind);
        return bare.send(datagram, 0, datagram.capacity()) >= 0;
    }

    private void stamp(long kind) {
        datagram.putLong(KIND_AT, kind, ByteOrder.BIG_ENDIAN);
        Instant now = Instant.now();
        datagram.putLong(TIME_AT, now.getEpochSecond() * Workload.SECOND_NS + now.getNano(), ByteOrder.BIG_ENDIAN);
    }
}
