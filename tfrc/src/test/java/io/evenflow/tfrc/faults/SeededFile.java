package io.evenflow.tfrc.faults;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.PayloadSink;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.protocol.srt.SrtPath;
import io.evenflow.tfrc.protocol.srt.SrtWire;
import io.evenflow.tfrc.session.KeyTest;
import io.evenflow.tfrc.testing.RandomFile;
import io.evenflow.tfrc.testing.SeededRun;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import org.agrona.DirectBuffer;

/** One seed's file, sent whole over a faulty path to a reader that may be slow, with an end that may be killed. */
final class SeededFile implements PayloadSink, SeededRun {
    /** TFRC may fall to one packet in 64 s, so this only guards against a flow that never ends. */
    private static final long MAX_NS = 3600 * SECOND;

    private enum Ending {
        NONE,
        /** The end's host falls silent for good. */
        KILLED,
        ABORTED,
        /** The application closes the flow before the stream has ended. */
        CLOSED
    }

    private final SplittableRandom random;
    private final VirtualPath path;
    private final FaultyLink link;
    private final RandomFile file;
    private final RandomFile.Copy written;
    private final boolean repairs;

    /** Whether the path only delays packets, which a protocol that cannot repair needs in order to succeed. */
    private final boolean clean;

    /** Whether the receiver is an SRT one that gives up late packets, and cannot tell if it has the whole file. */
    private final boolean hasDeadlines;

    private final Ending ending;
    private final VirtualPath.End victim;
    private final boolean pauses;
    private final long flushNs;

    private boolean killed;
    private long pausedUntilNs;
    private long storedNs = Connection.NEVER;
    private int storedBytes = -1;

    SeededFile(ProtocolEntry protocol, long seed) {
        this(protocol, false, seed);
    }

    SeededFile(ProtocolEntry protocol, boolean hasDeadlines, long seed) {
        this.hasDeadlines = hasDeadlines;
        boolean srt = protocol.equals(SrtWire.PROTOCOL);
        random = new SplittableRandom(seed);
        path = srt ? srtPath() : new VirtualPath(protocol, random.nextBoolean());
        repairs = protocol.has(Ability.REPAIR);
        clean = !repairs && random.nextInt(4) == 0;
        link = new FaultyLink(path, repairs && !srt, random.split());
        file = RandomFile.upTo(20 * link.bytesPerSecond, random);
        written = file.new Copy();
        ending = random.nextInt(3) > 0 ? Ending.NONE : Ending.values()[random.nextInt(1, Ending.values().length)];
        victim = random.nextBoolean() ? path.sender : path.receiver;
        pauses = repairs && !hasDeadlines && random.nextInt(3) == 0;
        flushNs = pauses ? random.nextLong(12 * SECOND) : 0;
        if (repairs && !srt && random.nextInt(3) == 0) {
            path.keyed(KeyTest.KEY);
            path.settings = path.settings.withEncryption(true);
            path.listenerSettings = path.listenerSettings.withEncryption(true);
        }
        if (repairs && random.nextInt(4) == 0) {
            path.settings = path.settings.withLatency(Duration.ofMillis(random.nextInt(40, 1000)));
        }
        if (path.sender.equals(path.client)) {
            path.settings = path.settings.withWhole(true);
        } else {
            path.listenerSettings = path.listenerSettings.withWhole(true);
        }
        path.client.seed = random.nextLong();
        path.listener.seed = random.nextLong();
        path.client.clockOffsetNs = random.nextLong(1000 * SECOND);
        path.client.clockId++;
        path.keepsLog = false;
        path.delayNs = 0;
        long delayNs = link.rttNs / 2;
        path.fate = packet -> {
            if (hasDeadlines) {
                SrtPath.disguise(packet);
            }
            return killed ? VirtualPath.DROP : clean ? new long[] {delayNs} : link.fate(packet);
        };
        path.receiver.handler = hasDeadlines ? (_, _, length) -> written.length += length : this;
    }

    /** SRT does not search for the path's MTU, and its usual timeout is shorter than the link's outages need. */
    private VirtualPath srtPath() {
        String options =
                "mss=1200&peeridletimeo=10000&conntimeo=10000&" + (random.nextInt(8) == 0 ? SrtPath.PASSPHRASE : "");
        return new SrtPath(random.nextBoolean(), options, options);
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        assertTrue(isReady(), "a reader that was not ready was given a payload");
        written.onPayload(buffer, offset, length);
        // About two pauses in a file, some of them longer than the idle timeout.
        if (pauses && random.nextInt(file.length() + 1) < 2 * length) {
            pausedUntilNs = path.nowNs + random.nextLong(15 * SECOND);
        }
    }

    @Override
    public boolean isReady() {
        return path.nowNs >= pausedUntilNs;
    }

    @Override
    public boolean flush() {
        storedNs = Math.min(storedNs, path.nowNs + flushNs);
        storedBytes = path.nowNs < storedNs ? -1 : written.length;
        return storedBytes >= 0;
    }

    @Override
    public boolean run() {
        path.pace(file).connect();
        await(() ->
                path.listener.connection != null && path.client.connection().state() != Connection.State.CONNECTING);
        link.runFaults(
                ending == Ending.NONE
                        ? FaultyLink.FAULTS_NS
                        : (long) Math.pow(FaultyLink.FAULTS_NS, random.nextDouble(0.6, 1)));
        switch (ending) {
            case KILLED -> killed = true;
            case ABORTED -> victim.connection().abort(new Failure(FailureCause.ABORTED, "stopped"), victim.now());
            case CLOSED -> victim.connection().close(victim.now());
            case NONE -> {}
        }
        await(() -> path.isIn(Connection.State.CLOSED));

        if (hasDeadlines) {
            // It may acknowledge everything and then end before it has played that, with its shutdown lost.
            boolean unplayed = ending != Ending.NONE
                    && victim.equals(path.receiver)
                    && path.receiver.local.get(Counter.PACKETS_LOST) == 0;
            assertTrue(
                    written.isWhole() || path.sender.connection().failure() != null || unplayed,
                    "the sender succeeded, and a part is missing");
            return written.isWhole();
        }
        // Without repair, the receiver may have every byte and yet not know that they are all.
        boolean whole = repairs
                ? storedBytes == file.length()
                : written.isWhole() && path.receiver.connection().failure() == null;
        assertEquals(whole, path.receiver.connection().failure() == null, "whether the receiver succeeded");
        assertTrue(whole || path.sender.connection().failure() != null, "the sender succeeded, and a part is missing");
        if (ending == Ending.NONE && (repairs || clean)) {
            assertTrue(whole, "the file did not arrive");
            assertNull(path.sender.connection().failure(), "the sender failed");
        }
        return whole;
    }

    private void await(BooleanSupplier done) {
        for (long endNs = path.nowNs + MAX_NS; !done.getAsBoolean(); path.run(10 * MS)) {
            assertTrue(path.nowNs < endNs, "the flow did not end");
        }
    }

    @Override
    public String toString() {
        return "%d of %d bytes, latency %s, %s %s, pauses %b, the %s sends%n  %s%n  at %d ms, failures: %s; %s"
                .formatted(
                        written.length,
                        file.length(),
                        path.settings.latency(),
                        victim.equals(path.sender) ? "sender" : "receiver",
                        ending,
                        pauses,
                        path.sender.equals(path.client) ? "client" : "listener",
                        clean ? "a clean path" : link,
                        path.nowNs / MS,
                        path.client.failure(),
                        path.listener.connection == null ? "" : path.listener.failure());
    }
}
