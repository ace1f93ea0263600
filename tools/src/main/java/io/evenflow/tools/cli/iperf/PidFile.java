package io.evenflow.tools.cli.iperf;

import io.evenflow.tools.report.OutputFile;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The file of {@code -I}, which holds this process's ID for as long as it runs. */
record PidFile(@Nullable Path file) implements AutoCloseable {
    /**
     * Writes the file, if one is named.
     *
     * @throws UncheckedIOException if it cannot be written, or names a process that still runs
     */
    static PidFile write(@Nullable Path file) {
        if (file != null) {
            long own = ProcessHandle.current().pid();
            long other = read(file);
            if (other != own && ProcessHandle.of(other).isPresent()) {
                throw new UncheckedIOException(
                        "unable to write PID file: process " + other + " in " + file + " is still running",
                        new IOException());
            }
            try (PrintStream out = OutputFile.open(file)) {
                out.print(own);
                OutputFile.check(out, file);
            }
        }
        return new PidFile(file);
    }

    /** Returns the ID that a file holds, or 0. */
    private static long read(Path file) {
        if (!Files.isRegularFile(file)) {
            return 0;
        }
        try (InputStream in = new FileInputStream(file.toFile())) {
            return Math.max(0, Integer.parseInt(new String(in.readNBytes(32), StandardCharsets.US_ASCII).strip()));
        } catch (IOException | NumberFormatException e) {
            return 0;
        }
    }

    @Override
    public void close() {
        if (file != null && read(file) == ProcessHandle.current().pid()) {
            boolean unused = file.toFile().delete();
        }
    }
}
