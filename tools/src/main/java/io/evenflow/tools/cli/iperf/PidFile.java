package io.evenflow.tools.cli.iperf;

import io.evenflow.tfrc.core.settings.TextFile;
import io.evenflow.tools.files.FileFailure;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The file of {@code -I}, which holds this process's ID for as long as it runs. */
record PidFile(@Nullable Path file) implements AutoCloseable {
    private static final int MAX_BYTES = 32;

    /** Linux's PID_MAX_LIMIT. */
    private static final int MAX_ID = 1 << 22;

    /**
     * Writes the file, if one is named. It is written in place, since a service is often given the file and not its
     * folder.
     *
     * @throws UncheckedIOException if it cannot be written, holds anything else, or names a process that still runs
     */
    static PidFile write(@Nullable Path file) {
        if (file == null || file.equals(Path.of("/dev/null"))) {
            return new PidFile(null);
        }
        try {
            long own = ProcessHandle.current().pid();
            long other = read(file);
            if (other != 0 && other != own && ProcessHandle.of(other).isPresent()) {
                throw new IOException("process " + other + " is still running");
            }
            Files.writeString(file, Long.toString(own));
            return new PidFile(file.toRealPath());
        } catch (IOException e) {
            throw FileFailure.of("unable to write PID file " + file, e);
        }
    }

    /** Returns the ID that a file holds, or 0 if it is absent or empty. It throws if it is no PID file. */
    private static long read(Path file) throws IOException {
        if (!Files.exists(file)) {
            return 0;
        } else if (!Files.isRegularFile(file)) {
            throw new IOException("it is not a regular file");
        }
        byte[] content = TextFile.read(file.toString(), MAX_BYTES);
        String text = new String(content, StandardCharsets.US_ASCII).strip();
        long id = text.matches("[1-9][0-9]{0,6}") ? Long.parseLong(text) : 0;
        if (content.length > MAX_BYTES || id > MAX_ID || (id == 0 && !text.isEmpty())) {
            throw new IOException("it exists, and holds something other than a process ID");
        }
        return id;
    }

    @Override
    public void close() {
        try {
            if (file != null && read(file) == ProcessHandle.current().pid()) {
                Files.delete(file);
            }
        } catch (IOException e) {
            // It now holds something else, or its folder is not ours. A stale ID does not stop the next start.
        }
    }
}
