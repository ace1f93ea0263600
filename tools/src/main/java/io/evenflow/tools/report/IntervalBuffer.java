package io.evenflow.tools.report;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lines kept for later. Beyond a bound they move to a temporary file, so that a long test needs no more memory. */
final class IntervalBuffer implements Closeable {
    private static final int MAX_HELD_CHARS = 16 * 1024;

    /** Takes the lines back. */
    interface LineSink {
        void accept(String line) throws IOException;
    }

    private final List<String> held = new ArrayList<>();
    private int heldChars;
    private @Nullable Path file;

    void add(String line) throws IOException {
        held.add(line);
        heldChars += line.length();
        if (heldChars > MAX_HELD_CHARS) {
            if (file == null) {
                file = Files.createTempFile("evenflow", ".jsonl");
            }
            Files.write(file, held, StandardOpenOption.APPEND);
            held.clear();
            heldChars = 0;
        }
    }

    void replay(LineSink sink) throws IOException {
        if (file != null) {
            try (BufferedReader lines = Files.newBufferedReader(file)) {
                for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                    sink.accept(line);
                }
            }
        }
        for (String line : held) {
            sink.accept(line);
        }
    }

    @Override
    public void close() throws IOException {
        if (file != null) {
            Files.deleteIfExists(file);
        }
    }
}
