package io.evenflow.tools.result.text;

import java.io.Writer;

/** Collects text up to a million characters, and then notes that the rest was left out. */
public final class BoundedText extends Writer {
    private static final int MAX_CHARS = 1 << 20;

    private final StringBuilder text = new StringBuilder();
    private boolean cut;

    @Override
    public void write(char[] chars, int offset, int length) {
        cut |= length > MAX_CHARS - text.length();
        if (!cut) {
            text.append(chars, offset, length);
        }
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}

    @Override
    public String toString() {
        return text + (cut ? "\n(the rest is left out, as this is limited to " + MAX_CHARS + " characters)\n" : "");
    }
}
