package io.evenflow.tools.ping;

import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;

/** A probe log and a reflector on a virtual clock. The test decides what the path does to each packet. */
final class VirtualPing {
    static final long MS = 1_000_000;

    /** The wall clock of the pinging host, less its monotonic one. */
    static final long OFFSET_NS = 1_700_000_000_000_000_000L;

    /** The reflector's clock is an hour out. */
    private static final long FAR_OFFSET_NS = OFFSET_NS + 3_600_000 * MS;

    final List<PingInterval> intervals = new ArrayList<>();
    final ProbeLog log;
    long offsetNs = OFFSET_NS;
    Reflector reflector = new Reflector();

    private final PingProtocol protocol;

    /** Makes one with a timeout and an interval of 1 s. */
    VirtualPing(PingProtocol protocol, boolean stateful) {
        this.protocol = protocol;
        Duration second = Duration.ofSeconds(1);
        log = new ProbeLog(
                new PingSettings(protocol, 100, 44, 0, Duration.ZERO, 0, second, second, stateful),
                tally -> intervals.add(tally.figures(false)));
    }

    /** Returns the next probe, which the kernel sends 1 ms after the call. */
    UnsafeBuffer send(long atMs) {
        UnsafeBuffer probe = protocol.newProbe(44);
        int number = (int) log.sent();
        StampPacket.stamp(probe, number, atMs * MS + offsetNs);
        log.onSent(atMs * MS, offsetNs);
        log.onDeparture(number, (atMs + 1) * MS + offsetNs);
        return probe;
    }

    UnsafeBuffer reflect(UnsafeBuffer probe, long heldMs) {
        UnsafeBuffer answer = new UnsafeBuffer(probe.byteArray().clone());
        UnsafeBuffer host = new UnsafeBuffer(new byte[4]);
        reflector.from(host, 5000);
        int sequence = (int) reflector.count(answer, host);
        StampPacket.turnRound(answer, FAR_OFFSET_NS, 255);
        StampPacket.stamp(answer, sequence, FAR_OFFSET_NS + heldMs * MS);
        return answer;
    }

    /** Delivers a packet, which is read 5 ms after the kernel got it. */
    void deliver(UnsafeBuffer packet, long atMs) {
        log.onDatagram(packet, atMs * MS + offsetNs, (atMs + 5) * MS, offsetNs);
    }

    PingTotals finish() {
        log.settle(Long.MAX_VALUE, false);
        return log.totals(0, 0, 0, 0);
    }
}
