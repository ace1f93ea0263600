package io.evenflow.tools.doctor;

import io.evenflow.linux.Platform;
import io.evenflow.tools.result.model.CheckResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The process's limits, and how the host runs its CPUs. */
final class HostChecks {
    /** The kernel's default since 5.16. Rings and zero-copy sends count against it. */
    private static final long MEMLOCK_BYTES = 8 << 20;
    /** A ring's table of registered sockets has this many slots, and may not exceed the limit. */
    private static final long OPEN_FILES = 1024;

    /** Unlike ulimit, prlimit can raise the hard limit of the user's shell. */
    static final String RAISE_MEMLOCK = "sudo prlimit --pid $$ --memlock=" + 8 * MEMLOCK_BYTES;

    private final HostFiles host;
    private final int[] cpus;

    HostChecks(HostFiles host, int... cpus) {
        this.host = host;
        this.cpus = cpus.clone();
    }

    static CheckResult kernel() {
        return Platform.refusal()
                .map(reason -> CheckResult.warn(reason, null))
                .orElse(CheckResult.ok(
                        "Linux " + System.getProperty("os.version") + ", " + System.getProperty("os.arch")));
    }

    CheckResult memlock() {
        return limit("locked memory", MEMLOCK_BYTES, HumanFormat::size, RAISE_MEMLOCK);
    }

    CheckResult openFiles() {
        return limit("open files", OPEN_FILES, String::valueOf, "sudo prlimit --pid $$ --nofile=" + 8 * OPEN_FILES);
    }

    private CheckResult limit(String name, long wanted, Function<Long, String> format, String fix) {
        String soft = host.find("proc/self/limits", "^Max " + name + " +(\\d{1,18}|unlimited) ");
        if (soft.isEmpty()) {
            return CheckResult.warn("the limit is not in /proc/self/limits", null);
        } else if (soft.equals("unlimited")) {
            return CheckResult.ok(soft);
        }
        long value = Long.parseLong(soft);
        return value >= wanted
                ? CheckResult.ok(format.apply(value))
                : CheckResult.warn(format.apply(value) + ", below " + format.apply(wanted), fix);
    }

    CheckResult cpus() {
        String online = host.read("sys/devices/system/cpu/online");
        String detail =
                cpus.length + " allowed (" + host.find("proc/self/status", "^Cpus_allowed_list:\\s*(\\S+)") + ")";
        if (cpus.length < 2) {
            return CheckResult.warn(
                    detail + "; the pacing thread needs a core beside the JVM's other threads",
                    online.matches(".*[-,].*") ? "taskset -pc " + online + " $$" : null);
        }
        return CpuQuota.tightest(host)
                .filter(quota -> quota.percent() < CpuQuota.WANTED_PERCENT)
                .map(quota -> CheckResult.warn(
                        detail + ", but " + quota.owner() + " has a quota of " + quota.percent()
                                + "% of a CPU, and below " + CpuQuota.WANTED_PERCENT + "% throttling stalls the sender",
                        quota.fix()))
                .orElse(CheckResult.ok(detail));
    }

    CheckResult governor() {
        List<String> governors = IntStream.of(cpus)
                .mapToObj(cpu -> host.read("sys/devices/system/cpu/cpu" + cpu + "/cpufreq/scaling_governor"))
                .filter(governor -> !governor.isEmpty())
                .distinct()
                .toList();
        if (governors.isEmpty()) {
            return CheckResult.ok("none: this kernel does not set the CPUs' frequency");
        }
        return governors.equals(List.of("performance"))
                ? CheckResult.ok("performance")
                : CheckResult.warn(
                        String.join(", ", governors) + ": a change of frequency disturbs the pacing",
                        "echo performance | sudo tee /sys/devices/system/cpu/cpu*/cpufreq/scaling_governor");
    }
}
