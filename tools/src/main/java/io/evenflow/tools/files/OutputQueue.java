package io.evenflow.tools.files;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Writes on a thread of its own, so that a reader who stops cannot stop the program. Once too much waits, output is
 * dropped until the reader has caught up. What lies between two flushes is kept or dropped whole, unless it is longer
 * than a piece. One thread at a time may write.
 */
final class OutputQueue extends OutputStream {
    /** Starts the line that a log gets where output is missing. */
    static final String GAP = "evenflow: output is missing here: ";

    /** No piece is added while this much waits. */
    static final int MAX_BYTES = 1 << 20;

    private static final int PIECE_BYTES = MAX_BYTES / 4;

    /** A reader who does not take a piece's length in this time has stopped. */
    private static final Duration STALL = Duration.ofSeconds(1);

    /** A flush to an idle reader waits this long at most, which keeps the lines of two outputs in order. */
    private static final Duration HANDOVER = Duration.ofMillis(100);

    private final Consumer<byte[]> target;
    private final String name;
    private final Consumer<String> notices;
    private final boolean marksGaps;
    private final ByteArrayOutputStream piece = new ByteArrayOutputStream();

    /** The first stays here until it has been written. */
    private final Queue<byte[]> waiting = new ArrayDeque<>();

    private int waitingBytes;
    private long firstSinceNs;
    private boolean atBoundary = true;
    private boolean keptWholeLine = true;
    private boolean dropping;
    private boolean hasDropped;
    private boolean abandoned;
    private long droppedLines;

    /**
     * Makes one for a thread to {@link #drain}.
     *
     * @param marksGaps whether the output itself gets a line where some is missing
     */
    OutputQueue(Consumer<byte[]> target, String name, Consumer<String> notices, boolean marksGaps) {
        this.target = target;
        this.name = name;
        this.notices = notices;
        this.marksGaps = marksGaps;
    }

    @Override
    public void write(int oneByte) {
        write(new byte[] {(byte) oneByte}, 0, 1);
    }

    @Override
    public synchronized void write(byte[] bytes, int offset, int length) {
        piece.write(bytes, offset, length);
        if (piece.size() >= PIECE_BYTES) {
            submit(false);
        }
    }

    @Override
    public synchronized void flush() {
        if (piece.size() > 0) {
            submit(true);
        }
    }

    private void submit(boolean flushed) {
        byte[] bytes = piece.toByteArray();
        piece.reset();
        if (dropping && atBoundary && waiting.isEmpty()) {
            resume();
        }
        if (!dropping && waitingBytes >= MAX_BYTES && !await(() -> waitingBytes <= MAX_BYTES - PIECE_BYTES, STALL)) {
            dropping = true;
            hasDropped = true;
            notices.accept(name + " is not being read, so its lines are dropped until it is");
        }
        boolean endsLine = bytes[bytes.length - 1] == '\n';
        atBoundary = flushed && endsLine;
        if (dropping || abandoned) {
            droppedLines += lines(bytes);
            return;
        }
        boolean wasIdle = waiting.isEmpty();
        keptWholeLine = endsLine;
        add(bytes);
        if (wasIdle && flushed) {
            await(waiting::isEmpty, HANDOVER);
        }
    }

    private static long lines(byte[] bytes) {
        return IntStream.range(0, bytes.length).filter(i -> bytes[i] == '\n').count();
    }

    private void add(byte[] bytes) {
        firstSinceNs = waiting.isEmpty() ? System.nanoTime() : firstSinceNs;
        waiting.add(bytes);
        waitingBytes += bytes.length;
        notifyAll();
    }

    private void resume() {
        String mark = marksGaps ? GAP + droppedLines + " lines were not read in time\n" : "";
        add(((keptWholeLine ? "" : "\n") + mark).getBytes(StandardCharsets.UTF_8));
        dropping = false;
        reportDropped();
    }

    private void reportDropped() {
        notices.accept("dropped " + droppedLines + " lines of " + name + ", which was not being read");
        droppedLines = 0;
    }

    /** Writes what comes, for as long as the process runs. */
    void drain() {
        while (true) {
            target.accept(next());
            synchronized (this) {
                waitingBytes -= waiting.remove().length;
                firstSinceNs = System.nanoTime();
                notifyAll();
            }
        }
    }

    private synchronized byte[] next() {
        while (waiting.isEmpty()) {
            await(() -> !waiting.isEmpty(), Duration.ofDays(1));
        }
        return waiting.element();
    }

    /** Gives what waits a second to be written, and returns whether any output has been dropped. */
    synchronized boolean settle() {
        await(() -> abandoned || waiting.isEmpty(), STALL);
        return hasDropped;
    }

    /** Waits for the reader to take the rest. A program that must stop waits a second at most, and counts the rest. */
    synchronized void finish(BooleanSupplier mustStop) {
        long sinceNs = firstSinceNs;
        while (!abandoned && !await(waiting::isEmpty, HANDOVER)) {
            if (System.nanoTime() - sinceNs > STALL.toNanos() && mustStop.getAsBoolean()) {
                abandoned = true;
                hasDropped = true;
                droppedLines += waiting.stream().mapToLong(OutputQueue::lines).sum();
            }
        }
        if (dropping && !abandoned) {
            resume();
            await(waiting::isEmpty, STALL);
        } else if (droppedLines > 0) {
            reportDropped();
        }
    }

    /** Returns whether a condition came true in time. An interrupt is kept for the program, whose signal it is. */
    private boolean await(BooleanSupplier condition, Duration timeout) {
        boolean interrupted = false;
        long deadlineNs = System.nanoTime() + timeout.toNanos();
        while (!condition.getAsBoolean() && System.nanoTime() - deadlineNs < 0) {
            try {
                TimeUnit.NANOSECONDS.timedWait(this, deadlineNs - System.nanoTime());
            } catch (InterruptedException e) {
                interrupted = true;
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        return condition.getAsBoolean();
    }
}
