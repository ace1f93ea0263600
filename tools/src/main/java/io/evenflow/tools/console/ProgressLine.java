package io.evenflow.tools.console;

import io.evenflow.tfrc.core.settings.TestPlan;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A line on standard error that is rewritten in place, and shown only on a terminal. */
public final class ProgressLine {
    public static final ProgressLine NONE = new ProgressLine(null);

    private static final long PERIOD_NS = 250_000_000;
    private static final String ERASE = "\r\u001b[K";
    private static final int BAR_CELLS = 24;

    private final @Nullable PrintWriter terminal;
    private boolean shown;

    private ProgressLine(@Nullable PrintWriter terminal) {
        this.terminal = terminal;
    }

    /** {@link System#console()} would judge by standard output, which is often redirected while this is not. */
    static ProgressLine on(PrintWriter err) {
        try {
            String device = Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString();
            boolean able = device.matches("/dev/(pts/|tty).*") && !"dumb".equals(System.getenv("TERM"));
            return able ? new ProgressLine(err) : NONE;
        } catch (IOException e) {
            return NONE;
        }
    }

    /** Returns the time between updates. Without a terminal there are none, since each may disturb the pacing. */
    public long periodNs() {
        return terminal == null ? TestPlan.NEVER : PERIOD_NS;
    }

    /** Shows how far a test has come. The fraction is NaN if it has no end. */
    public void show(double fraction, long elapsedNs, long packets) {
        if (terminal != null) {
            int cells = (int) (Math.min(fraction, 1) * BAR_CELLS);
            String bar = Double.isNaN(fraction) ? "" : "[" + "#".repeat(cells) + ".".repeat(BAR_CELLS - cells) + "] ";
            show(String.format(Locale.ROOT, "%s%.1f s, %d packets", bar, elapsedNs / 1e9, packets));
        }
    }

    public void show(String text) {
        if (terminal != null) {
            terminal.print(ERASE + text);
            terminal.flush();
            shown = !text.isEmpty();
        }
    }

    void clear() {
        if (shown) {
            show("");
        }
    }
}
