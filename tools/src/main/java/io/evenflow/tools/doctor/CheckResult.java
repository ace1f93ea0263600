package io.evenflow.tools.doctor;

import org.jspecify.annotations.Nullable;

/**
 * What a check found.
 *
 * @param fix a shell command, or null if all is well or no command would help
 */
record CheckResult(boolean ok, String detail, @Nullable String fix) {
    static CheckResult ok(String detail) {
        return new CheckResult(true, detail, null);
    }

    static CheckResult warn(String detail, @Nullable String fix) {
        return new CheckResult(false, detail, fix);
    }
}
