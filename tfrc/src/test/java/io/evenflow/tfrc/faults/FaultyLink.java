package io.evenflow.tfrc.faults;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;

import io.evenflow.sim.Transmitter;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;

/** A bottleneck with a drop-tail queue in each direction, and the faults that a seed draws for it. */
final class FaultyLink {
    /** All faults lie within this time after the flow opens. */
    static final long FAULTS_NS = 12 * SECOND;

    /** All outages together last at most half the idle timeout. */
    static final long MAX_OUTAGE_NS = 5 * SECOND;

    private static final int FULL_LENGTH = 1472;
    private static final int BASE_LENGTH = 1200;
    private static final int MAX_FAULTS = 10;

    /** DCCP sends three Requests, so a handshake need not survive more. */
    private static final int MAX_HANDSHAKE_LOSSES = 2;

    private enum Kind {
        LOSS,
        BURSTS,
        REORDERING,
        DUPLICATES,
        OUTAGE,
        RTT,
        RATE,
        KERNEL_MTU,
        BLACK_HOLE,
        ADDRESS
    }

    /**
     * One fault. A change of the path has no length, and lasts until the next of its kind.
     *
     * @param size from 0 to 1, on the kind's own scale
     * @param directions 1 for the data's, 2 for the other, or 3 for both
     */
    private record Fault(Kind kind, long startNs, long lengthNs, double size, int directions) {
        @Override
        public String toString() {
            return "%s at %d ms for %d ms, size %.2f, directions %d"
                    .formatted(kind, startNs / MS, lengthNs / MS, size, directions);
        }
    }

    double bytesPerSecond;
    long rttNs;

    /** The longest round trip that any packet can have had. */
    long maxRttNs;

    /** When a fault last dropped a packet or held it back. */
    long disturbedNs;

    /** When the black hole last took a data packet. */
    long tooLongNs;

    /** Whether any packet may have been overtaken or copied. */
    boolean outOfOrder;

    private final VirtualPath path;
    private final SplittableRandom random;
    private final List<Fault> faults = new ArrayList<>();
    private final double slowest;
    private final int queueBytes;
    private final String start;
    private final Transmitter[] links = {new Transmitter(), new Transmitter()};
    private final int[] burstLeft = new int[2];
    private int blackHole = FULL_LENGTH;
    private int handshakeLosses;
    private long openedNs = -1;
    private int started;
    private boolean lossDrawn;

    FaultyLink(VirtualPath path, boolean canMove, SplittableRandom random) {
        this.path = path;
        this.random = random;
        // Most links are slow, since their seeds are cheap. A queue holds up to 3 s at the slowest rate.
        slowest = random.nextInt(128) == 0 ? 500_000 : 32_000;
        queueBytes = (int) (4 * Math.pow(slowest * 3 / 4 / FULL_LENGTH, random.nextDouble())) * FULL_LENGTH;
        change(Kind.RATE, random.nextDouble());
        change(Kind.RTT, random.nextDouble());
        change(Kind.KERNEL_MTU, random.nextInt(4) == 0 ? random.nextDouble() : 1);
        change(Kind.BLACK_HOLE, random.nextInt(4) == 0 ? random.nextDouble() : 1);
        handshakeLosses = random.nextInt(MAX_HANDSHAKE_LOSSES + 1);
        start = state();
        long outageLeftNs = MAX_OUTAGE_NS;
        for (int i = random.nextInt(1, MAX_FAULTS + 1); i > 0; i--) {
            Kind kind = Kind.values()[random.nextInt(Kind.values().length - (canMove ? 0 : 1))];
            long lengthNs = kind.compareTo(Kind.OUTAGE) < 0 ? random.nextLong(FAULTS_NS) : 0;
            if (kind == Kind.OUTAGE) {
                lengthNs = (long) (outageLeftNs * Math.pow(random.nextDouble(), 2));
                outageLeftNs -= lengthNs;
            }
            long startNs = random.nextInt(8) == 0 ? 0 : random.nextLong(FAULTS_NS - lengthNs);
            faults.add(new Fault(kind, startNs, lengthNs, random.nextDouble(), random.nextInt(1, 4)));
        }
        faults.sort(Comparator.comparingLong(Fault::startNs));
    }

    /** Returns how long a full queue takes to drain. */
    long queueNs() {
        return (long) (queueBytes / bytesPerSecond * SECOND);
    }

    /** Runs the path, whose flow has just opened, for so long under the faults. Those that began run their course. */
    void runFaults(long forNs) {
        openedNs = path.nowNs;
        for (; started < faults.size() && faults.get(started).startNs <= forNs; started++) {
            Fault fault = faults.get(started);
            path.run(openedNs + fault.startNs - path.nowNs);
            change(fault.kind, fault.size);
            outOfOrder |= fault.kind == Kind.REORDERING || fault.kind == Kind.DUPLICATES || fault.kind == Kind.RTT;
        }
        path.run(openedNs + forNs - path.nowNs);
    }

    private void change(Kind kind, double size) {
        int length = Math.min(FULL_LENGTH, BASE_LENGTH + (int) (size * 1.25 * (FULL_LENGTH - BASE_LENGTH)));
        switch (kind) {
            case RTT -> rttNs = (long) (0.2 * MS * Math.pow(3000, size)); // 0.2 to 600 ms
            case RATE -> bytesPerSecond = slowest * Math.pow(16, size); // 256 kbit/s to 64 Mbit/s in all
            case KERNEL_MTU -> path.pathLimit = length;
            case BLACK_HOLE -> blackHole = length;
            case ADDRESS -> path.clientAddress = VirtualPath.otherAddress(started);
            default -> {}
        }
        maxRttNs = Math.max(maxRttNs, rttNs + queueNs());
    }

    /** Returns the delay of each copy of a packet that arrives. */
    long[] fate(VirtualPath.Packet packet) {
        int direction = packet.from().equals(path.sender) ? 0 : 1;
        if (packet.bytes().length > blackHole) {
            tooLongNs = packet.dataIndex() >= 0 ? path.nowNs : tooLongNs;
            return VirtualPath.DROP;
        } else if (links[direction].backlogNs(path.nowNs) > queueNs()) {
            return VirtualPath.DROP;
        } else if (openedNs < 0 && handshakeLosses > 0 && random.nextInt(4) == 0) {
            handshakeLosses--;
            return VirtualPath.DROP;
        }
        long leftNs = links[direction].send(path.nowNs, packet.bytes().length, Byte.SIZE * bytesPerSecond);
        long[] delays = {leftNs - path.nowNs + rttNs / 2};
        lossDrawn = false;
        for (int i = 0; i < started && delays.length > 0; i++) {
            Fault fault = faults.get(i);
            if (path.nowNs < openedNs + fault.startNs + fault.lengthNs && (fault.directions >> direction & 1) != 0) {
                disturbedNs = path.nowNs;
                delays = apply(fault, direction, delays);
            }
        }
        return delays;
    }

    private long[] apply(Fault fault, int direction, long[] delays) {
        // Losses do not add up, or several would make an outage beyond the limit on outages.
        if (fault.kind == Kind.LOSS || fault.kind == Kind.BURSTS) {
            if (lossDrawn) {
                return delays;
            }
            lossDrawn = true;
        }
        boolean hit = random.nextDouble() < 0.3 * fault.size * fault.size;
        long lateNs = delays[0] + random.nextLong(100 * MS);
        return switch (fault.kind) {
            case LOSS -> hit ? VirtualPath.DROP : delays;
            case BURSTS -> isInBurst(direction, hit) ? VirtualPath.DROP : delays;
            case REORDERING -> hit ? new long[] {lateNs} : delays;
            case DUPLICATES -> hit ? new long[] {delays[0], lateNs} : delays;
            default -> VirtualPath.DROP;
        };
    }

    private boolean isInBurst(int direction, boolean hit) {
        if (burstLeft[direction] == 0 && hit && random.nextInt(5) == 0) {
            burstLeft[direction] = random.nextInt(2, 9);
        }
        return burstLeft[direction] > 0 && burstLeft[direction]-- > 0;
    }

    private String state() {
        return "%.0f B/s, RTT %d ms, queue %d B, kernel's limit %d, black hole above %d"
                .formatted(bytesPerSecond, rttNs / MS, queueBytes, path.pathLimit, blackHole);
    }

    @Override
    public String toString() {
        return "from " + start + "\n  through " + faults + "\n  to " + state();
    }
}
