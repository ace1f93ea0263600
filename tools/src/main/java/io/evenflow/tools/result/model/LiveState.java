package io.evenflow.tools.result.model;

import io.evenflow.flow.CutReason;
import io.evenflow.flow.LiveMode;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What the live controller is doing, and why it last cut the rate. */
public record LiveState(String mode, String lastCut) {
    /** Reads the two gauges, and returns null for a flow that has another controller. */
    public static @Nullable LiveState of(double mode, double lastCut) {
        return LiveMode.of(mode) == LiveMode.NONE
                ? null
                : new LiveState(name(LiveMode.of(mode)), name(CutReason.of(lastCut)));
    }

    /** Returns the word for a mode or a reason. */
    public static String name(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    /** Returns both in a few words. */
    public String phrase() {
        return lastCut.equals(name(CutReason.NONE)) ? mode : mode + ", last cut for " + lastCut;
    }
}
