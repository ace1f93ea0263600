package io.evenflow.tools.files;

import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An output that gives a notice, with the cause, as soon as its writes start to fail. A plain {@link PrintWriter} hides
 * both. Later writes are still tried, since a full disk may get room again.
 */
public final class WatchedOutput extends OutputStream {
    private final OutputStream out;
    private final String name;
    private final Consumer<String> notices;
    private final boolean marksGaps;
    private volatile boolean hasFailed;

    /** Why the last write failed, or null if it did not. */
    private @Nullable String cause;

    private WatchedOutput(OutputStream out, String name, Consumer<String> notices, boolean marksGaps) {
        this.out = out;
        this.name = name;
        this.notices = notices;
        this.marksGaps = marksGaps;
    }

    /** Returns a writer of UTF-8 to a stream. Its {@code checkError} tells whether any write has failed. */
    public static PrintWriter of(OutputStream out, String name, Consumer<String> notices) {
        return new WatchedOutput(out, name, notices, false).writer();
    }

    /**
     * Returns such a writer to the end of a log file. A daemon's notices reach nobody, so the log itself gets a line
     * where output is missing.
     *
     * @throws UncheckedIOException if the file cannot be opened
     */
    public static PrintWriter log(Path file, Consumer<String> notices) {
        try {
            return new WatchedOutput(new FileOutputStream(file.toFile(), true), file.toString(), notices, true)
                    .writer();
        } catch (FileNotFoundException e) {
            throw FileFailure.of("cannot write " + file, e);
        }
    }

    private PrintWriter writer() {
        return new PrintWriter(this, false, StandardCharsets.UTF_8) {
            @Override
            public boolean checkError() {
                flush();
                return hasFailed;
            }
        };
    }

    @Override
    public void write(int oneByte) {
        write(new byte[] {(byte) oneByte}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
        try {
            if (marksGaps && cause != null) {
                out.write(("\nevenflow: output is missing here: " + cause + "\n").getBytes(StandardCharsets.UTF_8));
            }
            out.write(bytes, offset, length);
            cause = null;
        } catch (IOException e) {
            hasFailed = true;
            if (cause == null) {
                cause = FileFailure.reason(e);
                notices.accept("cannot write to " + name + ": " + cause);
            }
        }
    }
}
