package io.evenflow.tools.files;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A writer of UTF-8 that gives a notice, with the cause, as soon as its writes start to fail. A plain
 * {@link PrintWriter} hides both. Later writes are still tried, since a full disk may get room again.
 */
public final class WatchedOutput extends PrintWriter {
    /** The status that a shell shows for a program which SIGPIPE has ended. */
    public static final int READER_LEFT_STATUS = 128 + 13;

    private final Sink sink;

    private interface Opener {
        OutputStream open() throws IOException;
    }

    private WatchedOutput(Sink sink) {
        super(sink, false, StandardCharsets.UTF_8);
        this.sink = sink;
    }

    /** Returns one for results. As with other Unix tools, a reader who has had enough is worth no notice. */
    public static WatchedOutput of(OutputStream out, String name, Consumer<String> notices) {
        return new WatchedOutput(new Sink(() -> out, name, notices, false));
    }

    /** Returns one for standard error. Nothing else could take its notices, so it only marks its own gaps. */
    public static WatchedOutput errors(OutputStream err) {
        return new WatchedOutput(new Sink(() -> err, "standard error", _ -> {}, true));
    }

    /**
     * Returns one for the end of a log file. A daemon's notices reach nobody, so the log itself gets a line where
     * output is missing.
     *
     * @param neverBlocks whether to {@link #neverBlock}, not even for a FIFO to be opened by a reader
     * @throws java.io.UncheckedIOException if the file cannot be opened
     */
    public static WatchedOutput log(Path file, Consumer<String> notices, boolean neverBlocks) {
        Opener opener = () -> new FileOutputStream(file.toFile(), true);
        Sink sink = new Sink(opener, file.toString(), notices, true);
        try {
            if (!neverBlocks || !Pipes.isFifo(file) || !Files.isWritable(file)) {
                sink.out = opener.open();
            }
        } catch (IOException e) {
            throw FileFailure.of("cannot write " + file, e);
        }
        WatchedOutput log = new WatchedOutput(sink);
        if (neverBlocks) {
            log.neverBlock();
        }
        return log;
    }

    /** Has output go through an {@link OutputQueue} from now on. Losing the reader is then a failure like any other. */
    public void neverBlock() {
        flush();
        if (sink.queue == null) {
            OutputQueue queue =
                    new OutputQueue(bytes -> sink.send(bytes, 0, bytes.length), sink.name, sink.notices, sink.isLog);
            Thread.ofPlatform().name("evenflow-output").daemon().start(queue::drain);
            sink.queue = queue;
        }
    }

    /** Has something done when the reader of this, which must be standard output, has gone. It may be done twice. */
    public void onReaderGone(Runnable action) {
        sink.onReaderGone = action;
        Pipes.watchStandardOutput(sink::noteReaderGone);
    }

    /** Returns whether a writer is one of these, and the reader of its results has gone. */
    public static boolean readerLeft(PrintWriter writer) {
        return writer instanceof WatchedOutput watched && watched.sink.readerLeft;
    }

    /** Waits until the reader has all that is queued. After a signal it waits a second at most. */
    public void finish() {
        flush();
        OutputQueue queue = sink.queue;
        if (queue != null) {
            queue.finish(WatchedOutput::isSignalled);
        }
    }

    /** The signal's interrupt has been used up by now, but the JVM refuses this call once it is shutting down. */
    private static boolean isSignalled() {
        try {
            return Runtime.getRuntime().removeShutdownHook(Thread.currentThread());
        } catch (IllegalStateException e) {
            return true;
        }
    }

    /** Flushes, and returns whether any output has failed or been dropped. */
    @Override
    public boolean checkError() {
        flush();
        OutputQueue queue = sink.queue;
        return (queue != null && queue.settle()) || sink.hasFailed;
    }

    /** Takes the writer's bytes, and throws nothing. */
    private static final class Sink extends OutputStream {
        private final Opener opener;
        private final String name;
        private final Consumer<String> notices;
        private final boolean isLog;
        private volatile @Nullable OutputQueue queue;
        private volatile Runnable onReaderGone = () -> {};
        private volatile boolean hasFailed;
        private volatile boolean readerLeft;
        private @Nullable OutputStream out;

        /** Why the last write failed, or null if it did not. */
        private @Nullable String cause;

        Sink(Opener opener, String name, Consumer<String> notices, boolean isLog) {
            this.opener = opener;
            this.name = name;
            this.notices = notices;
            this.isLog = isLog;
        }

        @Override
        public void write(int oneByte) {
            write(new byte[] {(byte) oneByte}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) {
            OutputQueue through = queue;
            if (through == null) {
                send(bytes, offset, length);
            } else {
                through.write(bytes, offset, length);
            }
        }

        @Override
        public void flush() {
            OutputQueue through = queue;
            if (through != null) {
                through.flush();
            }
        }

        private void send(byte[] bytes, int offset, int length) {
            try {
                out = out == null ? opener.open() : out;
                if (isLog && cause != null) {
                    out.write(("\n" + OutputQueue.GAP + cause + "\n").getBytes(StandardCharsets.UTF_8));
                }
                out.write(bytes, offset, length);
                cause = null;
            } catch (IOException e) {
                hasFailed = true;
                if (cause == null) {
                    cause = FileFailure.reason(e);
                    onFirstFailure(e);
                }
            }
        }

        private void noteReaderGone() {
            readerLeft = true;
            onReaderGone.run();
        }

        private void onFirstFailure(IOException failure) {
            if (!isLog && queue == null && Pipes.isBroken(failure)) {
                noteReaderGone();
            } else {
                notices.accept("cannot write to " + name + ": " + cause);
            }
        }
    }
}
