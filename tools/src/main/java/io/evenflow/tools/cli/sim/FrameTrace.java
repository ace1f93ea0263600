package io.evenflow.tools.cli.sim;

import io.evenflow.tfrc.core.settings.TextFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads the file of {@code --trace}: a frame's size in bytes on each line. Blank lines and those that start with # are
 * skipped.
 */
final class FrameTrace {
    private static final int MAX_FILE_BYTES = 4 << 20;
    private static final int MAX_FRAME_BYTES = 99_999_999;

    private FrameTrace() {}

    static List<Integer> read(Path file) {
        List<Integer> frames = new ArrayList<>();
        List<String> lines = text(file).lines().map(String::strip).toList();
        for (int i = 0; i < lines.size(); i++) {
            String line = lines.get(i);
            if (line.matches("[0-9]{1,8}")) {
                frames.add(Integer.valueOf(line));
            } else if (!line.isEmpty() && !line.startsWith("#")) {
                throw new IllegalArgumentException("line " + (i + 1) + " of " + file
                        + " is not a frame's size, from 0 to " + MAX_FRAME_BYTES + " bytes");
            }
        }
        if (frames.isEmpty()) {
            throw new IllegalArgumentException("the trace " + file + " has no frames");
        }
        return List.copyOf(frames);
    }

    private static String text(Path file) {
        try {
            byte[] bytes = TextFile.read(file.toString(), MAX_FILE_BYTES);
            if (bytes.length > MAX_FILE_BYTES) {
                throw new IllegalArgumentException("the trace " + file + " is longer than 4 MiB");
            }
            return new String(bytes, TextFile.encodingOf(bytes)).replaceFirst("^\uFEFF", "");
        } catch (IOException e) {
            throw new IllegalArgumentException("cannot read the trace " + e.getMessage(), e);
        }
    }
}
