package io.evenflow.tools.ping;

import io.evenflow.engine.host.HostClockReader;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.engine.io.SocketReader;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.SocketOptions;
import java.net.InetSocketAddress;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** A reflector's socket, and the work on it. Any thread may read its counts. */
final class ReflectorSocket implements SocketLoop.Turn, SocketHandler, AutoCloseable {
    private static final int BATCH = 32;

    /** What is counted, and the words for it. */
    enum Outcome {
        ANSWERED("answered"),
        TOO_SHORT("ignored as shorter than an answer (a sender must pad its probes to 41 bytes)"),
        MAY_LOOP("ignored as a reflector's or a service's answer"),
        FOR_GROUP("ignored as a broadcast or a multicast"),
        UNSENT("not answered because the send failed");

        private final String words;

        Outcome(String words) {
            this.words = words;
        }

        String words() {
            return words;
        }
    }

    private final LoopSocket socket;
    private final SocketReader reader;
    private final Reflector reflector = new Reflector();
    private final UnsafeBuffer packet = new UnsafeBuffer();
    private final AtomicLongArray counts = new AtomicLongArray(Outcome.values().length);
    private int dscp;

    /** The wall clock's offset before the datagrams that are now waiting arrived. */
    private long quietOffsetNs = HostClockReader.epochOffsetNs();

    /** Binds a socket. One on every IPv6 address takes IPv4 too, unless told not to. */
    ReflectorSocket(InetSocketAddress address, boolean onlyIpv6) {
        this(address, null, onlyIpv6, _ -> {});
    }

    /** Does the same on one interface, or on any for null. */
    ReflectorSocket(
            InetSocketAddress address, @Nullable NetworkDevice device, boolean onlyIpv6, Consumer<String> notices) {
        socket = new LoopSocket(address.getAddress(), device, notices, (fresh, formerPort) -> {
            if (onlyIpv6) {
                SocketOptions.refuseIpv4(fresh);
            }
            SocketOptions.reportArrivalTimes(fresh);
            SocketOptions.reportDestinationAndGroup(fresh);
            SocketOptions.reportHopLimit(fresh);
            SocketOptions.reportTrafficClass(fresh);
            SocketOptions.setDscp(fresh, dscp);
            fresh.bind(formerPort == 0 ? address : new InetSocketAddress(address.getAddress(), formerPort));
        });
        reader = new SocketReader(BATCH);
    }

    LoopSocket socket() {
        return socket;
    }

    InetSocketAddress address() {
        return socket.get().localAddress();
    }

    long count(Outcome outcome) {
        return counts.get(outcome.ordinal());
    }

    @Override
    public long run(boolean stopping) {
        long offsetNs = HostClockReader.epochOffsetNs();
        if (reader.read(socket.get(), this) < BATCH) {
            quietOffsetNs = offsetNs;
        }
        return stopping ? SocketLoop.DONE : Long.MAX_VALUE;
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        long offsetNs = HostClockReader.epochOffsetNs();
        packet.wrap(inbound.buffer(), inbound.offset(), inbound.length());
        Outcome outcome = switch (Reflector.judge(packet, inbound.sourcePort(), nowNs + offsetNs)) {
            case TOO_SHORT -> Outcome.TOO_SHORT;
            case MAY_LOOP -> Outcome.MAY_LOOP;
            case ANSWER -> inbound.isForGroup() ? Outcome.FOR_GROUP : answer(inbound, nowNs, offsetNs);
        };
        counts.incrementAndGet(outcome.ordinal());
    }

    private Outcome answer(Inbound inbound, long nowNs, long offsetNs) {
        reflector.from(inbound.sourceHost(), inbound.sourcePort());
        long sequence = reflector.count(packet, inbound.destinationHost());
        if (sequence == Reflector.REPEATED) {
            return Outcome.MAY_LOOP;
        }
        // The kernel's time may be from before a step of the wall clock, which would then pass for holding time.
        boolean trusted = inbound.kernelTimeNs() != 0 && Math.abs(offsetNs - quietOffsetNs) <= ProbeLog.MIN_STEP_NS;
        StampPacket.turnRound(packet, trusted ? inbound.kernelTimeNs() : nowNs + offsetNs, inbound.hopLimit());
        if (inbound.dscp() != dscp) {
            dscp = inbound.dscp();
            SocketOptions.setDscp(socket.get(), dscp);
        }
        StampPacket.stamp(packet, (int) sequence, System.nanoTime() + offsetNs);
        return inbound.reply(socket.get(), packet, 0, packet.capacity()) < 0 ? Outcome.UNSENT : Outcome.ANSWERED;
    }

    @Override
    public void close() {
        reader.close();
        socket.close();
    }
}
