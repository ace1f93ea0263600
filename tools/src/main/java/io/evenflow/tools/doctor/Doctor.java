package io.evenflow.tools.doctor;

import com.fasterxml.jackson.core.JsonGenerator;
import io.evenflow.linux.Affinity;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.report.JsonReport;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs every check, and prints the findings. */
public final class Doctor {
    private static final int FORMAT_VERSION = 1;

    private Doctor() {}

    private static List<DoctorCheck> checks() {
        HostFiles host = new HostFiles(Path.of("/"));
        List<DoctorCheck> checks = new ArrayList<>();
        checks.add(new DoctorCheck(
                "jdk", () -> CheckResult.ok(Runtime.version() + ", " + System.getProperty("java.home"))));
        checks.add(new DoctorCheck(
                "kernel",
                () -> CheckResult.ok(
                        "Linux " + System.getProperty("os.version") + ", " + System.getProperty("os.arch"))));
        checks.addAll(new UringChecks(host).checks());
        checks.addAll(SocketChecks.checks(host));
        checks.addAll(new HostChecks(host, Affinity.allowedCpus()).checks());
        checks.addAll(ClockChecks.checks(host));
        return checks;
    }

    /** Prints a line for each check, with any fix under it. */
    public static void printText(PrintWriter out) {
        for (DoctorCheck check : checks()) {
            CheckResult verdict = check.run();
            out.printf("%-4s  %-15s  %s%n", status(verdict), check.name(), verdict.detail());
            if (verdict.fix() != null) {
                out.printf("%21s  %s%n", "fix:", verdict.fix());
            }
            out.flush();
        }
    }

    /** Prints the findings as one JSON document. */
    public static void printJson(PrintWriter out) throws IOException {
        try (JsonGenerator json = JsonReport.generator(out)) {
            json.writeStartObject();
            json.writeNumberField("format_version", FORMAT_VERSION);
            json.writeStringField("version", HumanFormat.version());
            json.writeObjectFieldStart("checks");
            for (DoctorCheck check : checks()) {
                CheckResult verdict = check.run();
                json.writeObjectFieldStart(check.name());
                json.writeStringField("status", status(verdict));
                json.writeStringField("detail", verdict.detail());
                json.writeStringField("fix", verdict.fix());
                json.writeEndObject();
            }
            json.writeEndObject();
            json.writeEndObject();
            json.writeRaw('\n');
        }
    }

    private static String status(CheckResult verdict) {
        return verdict.ok() ? "ok" : "warn";
    }
}
