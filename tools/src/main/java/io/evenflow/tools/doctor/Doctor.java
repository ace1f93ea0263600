package io.evenflow.tools.doctor;

import io.evenflow.linux.Affinity;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.result.CheckResult;
import io.evenflow.tools.result.DoctorResult;
import io.evenflow.tools.result.ResultJson;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Runs every check, and prints the findings. */
public final class Doctor {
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

    /** Prints a line for each check as soon as it has run, with any fix under it. */
    public static void printText(PrintWriter out) {
        for (DoctorCheck check : checks()) {
            CheckResult finding = check.run();
            out.printf("%-4s  %-15s  %s%n", finding.status(), check.name(), finding.detail());
            finding.fix().ifPresent(fix -> out.printf("%21s  %s%n", "fix:", fix));
            out.flush();
        }
    }

    /** Runs every check, and returns the findings. */
    public static DoctorResult result() {
        Map<String, CheckResult> findings = new LinkedHashMap<>();
        checks().forEach(check -> findings.put(check.name(), check.run()));
        return new DoctorResult(ResultJson.FORMAT_VERSION, HumanFormat.version(), findings);
    }
}
