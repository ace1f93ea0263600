package io.evenflow.tools.doctor;

import io.evenflow.linux.SystemException;
import java.util.function.Supplier;

/** One line of the doctor's report. Its name is promised to scripts. */
record Check(String name, Supplier<Verdict> probe) {
    /** A probe that the host refuses is a finding too, and must not hide the others. */
    Verdict run() {
        try {
            return probe.get();
        } catch (SystemException e) {
            return Verdict.warn(String.valueOf(e.getMessage()), null);
        }
    }
}
