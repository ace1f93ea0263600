package io.evenflow.tools.console;

import io.evenflow.tools.files.FileFailure;
import io.evenflow.tools.result.json.ResultJson;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a test's intervals as lines of JSON. Beyond a bound they move to a temporary file, so memory stays constant.
 * While that file cannot be written they stay in memory, and beyond a larger bound the test must end.
 *
 * <p>It uses no channel, since the interrupt from a signal would close one.
 */
final class IntervalBuffer implements Closeable {
    private static final int USUAL_HELD_CHARS = 16 * 1024;

    /** The bound for all tests of the process together, as they share its heap. */
    private static final int MAX_HELD_CHARS = 16 << 20;

    private static final AtomicLong HELD_BY_ALL = new AtomicLong();

    private final Path folder;
    private final Queue<String> held = new ArrayDeque<>();
    private long heldChars;
    private @Nullable RandomAccessFile file;

    /** What is whole in the file. A failed write may have left a part of a line after it. */
    private long storedBytes;

    private long storedLines;

    /** Why the last attempt to write the file failed, or null if it did not. */
    private @Nullable String cause;

    /** Makes a buffer whose temporary file will be in the given folder. */
    IntervalBuffer(Path folder) {
        this.folder = folder;
    }

    void add(Record interval) {
        String line = ResultJson.line(interval);
        held.add(line);
        count(line.length());
        if (heldChars > USUAL_HELD_CHARS) {
            try {
                store();
                cause = null;
            } catch (IOException e) {
                cause = FileFailure.reason(e);
            }
        }
    }

    private void store() throws IOException {
        if (file == null) {
            Path name = Files.createTempFile(folder, "evenflow", ".jsonl");
            try {
                file = new RandomAccessFile(name.toFile(), "rw");
            } finally {
                // With no name, the file goes when the process does, even if that is killed.
                Files.delete(name);
            }
        }
        file.seek(storedBytes);
        while (!held.isEmpty()) {
            byte[] line = (held.element() + "\n").getBytes(StandardCharsets.UTF_8);
            file.write(line);
            storedBytes += line.length;
            storedLines++;
            count(-held.remove().length());
        }
    }

    private void count(long chars) {
        heldChars += chars;
        HELD_BY_ALL.addAndGet(chars);
    }

    /** Returns why the test must end, if it must. The intervals that come while it closes are still kept. */
    Optional<String> overflow() {
        return cause == null || HELD_BY_ALL.get() <= MAX_HELD_CHARS
                ? Optional.empty()
                : Optional.of("no room for more intervals, in memory or in " + folder + " (" + cause + ")");
    }

    /** Reads the intervals back, one at a time. Each call gives one pass, until the next call or the close. */
    @SuppressWarnings("StreamToIterable")
    <T extends Record> Iterable<T> read(Class<T> type) throws IOException {
        Stream<String> stored = Stream.empty();
        if (file != null) {
            file.seek(0);
            stored = new BufferedReader(
                            new InputStreamReader(new FileInputStream(file.getFD()), StandardCharsets.UTF_8))
                    .lines()
                    .limit(storedLines);
        }
        return Stream.concat(stored, held.stream()).map(line -> ResultJson.read(line, type))::iterator;
    }

    @Override
    public void close() throws IOException {
        held.clear();
        count(-heldChars);
        if (file != null) {
            file.close();
        }
    }
}
