package io.evenflow.tools.tester.measure;

import io.evenflow.tfrc.core.settings.TextFile;
import java.io.IOException;
import java.nio.charset.StandardCharsets;

/** The kernel's settings on this host. */
public final class Sysctl {
    private static final int MAX_BYTES = 256;

    private Sysctl() {}

    /** Returns the largest socket buffer that a process without privilege can get in both directions, or 0. */
    public static int socketBufferLimit() {
        return Math.min(number("net/core/rmem_max"), number("net/core/wmem_max"));
    }

    private static int number(String name) {
        String text = read(name);
        return text.isEmpty() ? 0 : Integer.parseInt(text);
    }

    /** Returns a value, or nothing if it cannot be read. */
    static String read(String name) {
        try {
            return new String(TextFile.read("/proc/sys/" + name, MAX_BYTES), StandardCharsets.UTF_8).strip();
        } catch (IOException e) {
            return "";
        }
    }
}
