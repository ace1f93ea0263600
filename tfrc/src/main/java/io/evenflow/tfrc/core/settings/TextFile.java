package io.evenflow.tfrc.core.settings;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;

/** Reads a small file of text, however an editor or a shell saved it. */
public final class TextFile {
    /** UTF-32 comes first, because its little-endian mark starts with that of UTF-16. */
    private static final List<Charset> MARKED = List.of(
            StandardCharsets.UTF_32LE, StandardCharsets.UTF_32BE, StandardCharsets.UTF_16LE, StandardCharsets.UTF_16BE);

    private TextFile() {}

    /** Returns a file's content, or one byte more than the most if it is longer. */
    public static byte[] read(String file, int maxBytes) throws IOException {
        try (InputStream in = new FileInputStream(file)) {
            byte[] content = new byte[maxBytes + 1];
            return Arrays.copyOf(content, in.readNBytes(content, 0, content.length));
        }
    }

    /** Returns the encoding that a byte-order mark names, or else UTF-8. */
    public static Charset encodingOf(byte[] content) {
        return MARKED.stream()
                .filter(candidate -> startsWith(content, "\uFEFF".getBytes(candidate)))
                .findFirst()
                .orElse(StandardCharsets.UTF_8);
    }

    private static boolean startsWith(byte[] content, byte[] mark) {
        return content.length >= mark.length && Arrays.equals(content, 0, mark.length, mark, 0, mark.length);
    }
}
