package io.evenflow.tfrc.faults;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;

import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.testing.NumberedPayloads;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.SplittableRandom;

/** When an application has payloads, and how long they are, as a seed draws it. */
final class SeededSource {
    private static final int VOICE_LENGTH = 160;
    private static final int MIN_LENGTH = 8;

    /** It holds any one burst. Older payloads are dropped. */
    private static final int MAX_BACKLOG = 200;

    enum Kind {
        BULK,
        VOICE,
        ON_OFF
    }

    final Kind kind;

    /** The time after which it repeats itself. */
    final long periodNs;

    private final VirtualPath path;
    private final SplittableRandom random;
    private final boolean mixed;
    private final boolean splits;
    private final long intervalNs;
    private final int burst;
    private final long startNs;
    private long taken;

    SeededSource(VirtualPath path, boolean canSplit, SplittableRandom random) {
        this.path = path;
        this.random = random;
        kind = Kind.values()[random.nextInt(Kind.values().length)];
        mixed = random.nextBoolean();
        splits = mixed && canSplit && random.nextBoolean();
        intervalNs = kind == Kind.VOICE ? 20 * MS : random.nextLong(2 * MS, 20 * MS);
        burst = kind == Kind.VOICE ? 1 : random.nextInt(5, 100);
        periodNs = burst * intervalNs + (kind == Kind.ON_OFF ? random.nextLong(100 * MS, 3 * SECOND) : 0);
        startNs = path.nowNs;
    }

    /** Returns the mean rate of payloads that it offers. */
    double payloadsPerSecond() {
        return kind == Kind.BULK ? Double.POSITIVE_INFINITY : (double) burst * SECOND / periodNs;
    }

    /** Returns when the next payload comes, if none is waiting. */
    long readyNs() {
        return kind == Kind.BULK || madeNs(taken) <= path.nowNs ? Connection.NEVER : madeNs(taken);
    }

    private long madeNs(long number) {
        return startNs + number / burst * periodNs + number % burst * intervalNs;
    }

    int nextLength(int room) {
        if (readyNs() != Connection.NEVER) {
            return PayloadReader.NONE;
        }
        do {
            taken++;
        } while (kind != Kind.BULK && madeNs(taken + MAX_BACKLOG) <= path.nowNs);
        int longest = kind == Kind.VOICE ? VOICE_LENGTH : splits ? NumberedPayloads.MAX_LENGTH : room;
        return mixed ? random.nextInt(MIN_LENGTH, longest + 1) : longest;
    }

    @Override
    public String toString() {
        return "%s, %d payloads in %d ms%s%s"
                .formatted(kind, burst, periodNs / MS, mixed ? ", mixed lengths" : "", splits ? ", split" : "");
    }
}
