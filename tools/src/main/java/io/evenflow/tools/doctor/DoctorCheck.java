package io.evenflow.tools.doctor;

import io.evenflow.linux.SystemException;
import java.util.function.Supplier;

/** One line of the doctor's report. Its name is promised to scripts. */
record DoctorCheck(String name, Supplier<CheckResult> probe) {
    /** A probe that the host refuses is a finding too, and must not hide the others. */
    CheckResult run() {
        try {
            return probe.get();
        } catch (SystemException e) {
            return CheckResult.warn(String.valueOf(e.getMessage()), null);
        }
    }
}
