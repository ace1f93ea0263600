package io.evenflow.tools.result.model;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What one of the doctor's checks found. The fix is a shell command, if one is needed and would help. */
public record CheckResult(String status, String detail, Optional<String> fix) {
    /** Returns a finding that needs no action. */
    public static CheckResult ok(String detail) {
        return new CheckResult("ok", detail, Optional.empty());
    }

    /** Returns a shortfall. */
    public static CheckResult warn(String detail, @Nullable String fix) {
        return new CheckResult("warn", detail, Optional.ofNullable(fix));
    }

    /** Returns whether the check passed. */
    public boolean ok() {
        return status.equals("ok");
    }
}
