package io.evenflow.tools.doctor;

import io.evenflow.linux.Platform;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.CheckResult;
import io.evenflow.tools.result.model.DoctorResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/** Runs every check, and prints the findings. */
public final class Doctor {
    private Doctor() {}

    /** Returns the checks in order, by name. Scripts rely on the names. */
    private static Map<String, Supplier<CheckResult>> checks() {
        Map<String, Supplier<CheckResult>> checks = new LinkedHashMap<>();
        checks.put("jdk", () -> CheckResult.ok(Runtime.version() + ", " + System.getProperty("java.home")));
        checks.put("kernel", HostChecks::kernel);
        if (Platform.refusal().isPresent()) {
            return checks;
        }
        HostFiles host = new HostFiles(Path.of("/"));
        UringChecks uring = new UringChecks(host);
        HostChecks limits = new HostChecks(host, Affinity.allowedCpus());
        checks.put("liburing", uring::library);
        checks.put("io_uring", uring::ring);
        checks.put("uring_send", uring::plainSend);
        checks.put("uring_multishot", uring::multishot);
        checks.put("uring_zerocopy", uring::zeroCopy);
        checks.put("uring_sqpoll", uring::sqpoll);
        checks.put("gso", () -> LoopbackPair.probe(SocketChecks::gso));
        checks.put("gro", () -> LoopbackPair.probe(SocketChecks::gro));
        checks.put("af_xdp", SocketChecks::xdp);
        checks.put("receive_buffer", () -> SocketChecks.buffer(host, "rmem_max", SocketOptions::requestReceiveBuffer));
        checks.put("send_buffer", () -> SocketChecks.buffer(host, "wmem_max", SocketOptions::requestSendBuffer));
        checks.put("memlock", limits::memlock);
        checks.put("open_files", limits::openFiles);
        checks.put("cpus", limits::cpus);
        checks.put("governor", limits::governor);
        checks.put("clock", () -> ClockChecks.clock(host, ClockChecks.readNs()));
        checks.put("stalls", () -> ClockChecks.stalls(System::nanoTime, Affinity.allowedCpus()));
        return checks;
    }

    /** Runs a check. A failed system call is a finding too, and must not hide the other checks. */
    private static CheckResult run(Supplier<CheckResult> check) {
        try {
            return check.get();
        } catch (SystemException e) {
            return CheckResult.warn(String.valueOf(e.getMessage()), null);
        }
    }

    /** Prints a line for each check as soon as it has run, with any fix under it. */
    public static void printText(PrintWriter out) {
        checks().forEach((name, check) -> {
            CheckResult finding = run(check);
            out.printf("%-4s  %-15s  %s%n", finding.status(), name, finding.detail());
            finding.fix().ifPresent(fix -> out.printf("%21s  %s%n", "fix:", fix));
            out.flush();
        });
    }

    /** Runs every check, and returns the findings. */
    public static DoctorResult result() {
        Map<String, CheckResult> findings = new LinkedHashMap<>();
        checks().forEach((name, check) -> findings.put(name, run(check)));
        return new DoctorResult(ResultJson.FORMAT_VERSION, HumanFormat.version(), findings);
    }
}
