package io.evenflow.tools.report;

import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;

/** Opens the files that reports go to, and explains their failures. */
public final class OutputFile {
    private OutputFile() {}

    /** Opens or empties a file. It avoids NIO, whose stream the interrupt from a signal would close. */
    public static PrintStream open(Path file) {
        return open(file, false);
    }

    /** Opens a file in the same way, and adds to its end. */
    public static PrintStream append(Path file) {
        return open(file, true);
    }

    private static PrintStream open(Path file, boolean append) {
        try {
            return new PrintStream(new FileOutputStream(file.toFile(), append), false, StandardCharsets.UTF_8);
        } catch (FileNotFoundException e) {
            throw new UncheckedIOException("cannot write " + e.getMessage(), e);
        }
    }

    /** Flushes, and throws if any write so far has failed. */
    public static void check(PrintStream stream, Path file) {
        if (stream.checkError()) {
            throw new UncheckedIOException("cannot write " + file + " (is its disk full?)", new IOException());
        }
    }
}
