package io.evenflow.tools.doctor;

import org.jspecify.annotations.Nullable;

/**
 * What a check found.
 *
 * @param fix a shell command, or null if all is well or no command would help
 */
record Verdict(boolean ok, String detail, @Nullable String fix) {
    static Verdict ok(String detail) {
        return new Verdict(true, detail, null);
    }

    static Verdict warn(String detail, @Nullable String fix) {
        return new Verdict(false, detail, fix);
    }
}
