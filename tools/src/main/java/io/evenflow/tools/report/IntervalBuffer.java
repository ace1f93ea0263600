package io.evenflow.tools.report;

import io.evenflow.tools.result.ResultJson;
import io.evenflow.tools.result.TestResult.TestInterval;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a test's intervals as lines of JSON. Beyond a bound they move to a temporary file, so memory stays constant.
 */
final class IntervalBuffer implements Closeable {
    private static final int MAX_HELD_CHARS = 16 * 1024;

    private final StringBuilder held = new StringBuilder();
    private @Nullable Path file;
    private @Nullable BufferedReader reader;

    void add(TestInterval interval) throws IOException {
        held.append(ResultJson.line(interval)).append('\n');
        if (held.length() > MAX_HELD_CHARS) {
            if (file == null) {
                file = Files.createTempFile("evenflow", ".jsonl");
            }
            Files.writeString(file, held, StandardOpenOption.APPEND);
            held.setLength(0);
        }
    }

    /** Reads the intervals back, one at a time. They can be read once, before the buffer is closed. */
    @SuppressWarnings("StreamToIterable")
    Iterable<TestInterval> read() throws IOException {
        // Not Files.lines, whose channel the interrupt from a signal would close.
        reader = file == null ? null : Files.newBufferedReader(file);
        Stream<String> lines = Stream.concat(
                reader == null ? Stream.empty() : reader.lines(),
                held.toString().lines());
        return lines.map(line -> ResultJson.read(line, TestInterval.class))::iterator;
    }

    @Override
    public void close() throws IOException {
        if (file != null) {
            Files.deleteIfExists(file);
        }
        if (reader != null) {
            reader.close();
        }
    }
}
