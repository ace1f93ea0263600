package io.evenflow.tools.doctor;

import io.evenflow.linux.SystemException;
import io.evenflow.tools.result.CheckResult;
import java.util.function.Supplier;

/** One of the doctor's checks. Scripts rely on its name. */
record DoctorCheck(String name, Supplier<CheckResult> probe) {
    /** Runs the probe. A failed system call is a finding too, and must not hide the other checks. */
    CheckResult run() {
        try {
            return probe.get();
        } catch (SystemException e) {
            return CheckResult.warn(String.valueOf(e.getMessage()), null);
        }
    }
}
