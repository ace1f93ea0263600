package io.evenflow.tools.doctor;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * A cgroup's limit on CPU time. The limits of a process's cgroup and of all its ancestors apply.
 *
 * @param cgroup its path below the mount point, which is empty for a container's own
 * @param file the file that holds the quota
 */
record CpuQuota(String cgroup, Path file, long quotaUs, long periodUs) {
    static final int WANTED_PERCENT = 200;

    /** Returns the lowest quota that this process can see, in cgroup v2 or v1. */
    static Optional<CpuQuota> tightest(HostFiles host) {
        // A line of mountinfo has the mounted cgroup and the mount point as its fourth and fifth fields.
        String mount = "^\\S+ \\S+ \\S+ (\\S+ \\S+) .* - ";
        String v2 = host.find("proc/self/mountinfo", mount + "cgroup2 ");
        String v1 = host.find("proc/self/mountinfo", mount + "cgroup \\S+ \\S*\\bcpu\\b");
        List<CpuQuota> quotas = new ArrayList<>();
        quotas.addAll(upwards(host, v2.isEmpty() ? "/ /sys/fs/cgroup" : v2, "0:", "cpu.max"));
        if (!v1.isEmpty()) {
            quotas.addAll(upwards(host, v1, "\\d+:[^:\\n]*\\bcpu\\b[^:\\n]*", "cpu.cfs_quota_us"));
        }
        return quotas.stream().min(Comparator.comparingLong(CpuQuota::percent));
    }

    /** Reads the quotas from this process's cgroup up to the mount point of one hierarchy. */
    private static List<CpuQuota> upwards(HostFiles host, String mount, String hierarchy, String fileName) {
        String[] fields = mount.split(" ", -1);
        Path mounted = Path.of(fields[0]);
        Path mountPoint = Path.of(fields[1]);
        Path own = Path.of(host.find("proc/self/cgroup", "^" + hierarchy + ":(/[ -~]*)$"));
        Path folder = own.startsWith(mounted) ? mountPoint.resolve(mounted.relativize(own)) : mountPoint;
        List<CpuQuota> quotas = new ArrayList<>();
        for (; folder != null && folder.startsWith(mountPoint); folder = folder.getParent()) {
            Path file = folder.resolve(fileName);
            // In v2 the period follows the quota, and in v1 it has a file of its own. No quota is "max" or -1.
            String text = (host.read("." + file) + " " + host.read("." + folder + "/cpu.cfs_period_us")).strip();
            if (text.matches("\\d{1,15} [1-9]\\d{0,8}")) {
                String[] numbers = text.split(" ", -1);
                quotas.add(new CpuQuota(
                        mountPoint.relativize(folder).toString(),
                        file,
                        Long.parseLong(numbers[0]),
                        Long.parseLong(numbers[1])));
            }
        }
        return quotas;
    }

    /** Returns the quota as a percentage of one CPU. */
    long percent() {
        return 100 * quotaUs / periodUs;
    }

    String owner() {
        return cgroup.isEmpty() ? "the container" : "the cgroup /" + cgroup;
    }

    /** Returns the command that raises the quota enough. */
    String fix() {
        if (cgroup.isEmpty()) {
            return "docker update --cpus " + WANTED_PERCENT / 100 + " CONTAINER";
        }
        // systemd would undo a write to the file of one of its units. Those below user@ belong to the user's systemd.
        if (cgroup.matches(".*\\.(slice|service|scope)")) {
            return (cgroup.matches(".*/user@\\d+\\.service/.*") ? "systemctl --user" : "sudo systemctl")
                    + " set-property '" + Path.of(cgroup).getFileName() + "' CPUQuota=" + WANTED_PERCENT + "%";
        }
        return "echo " + periodUs * WANTED_PERCENT / 100 + " | sudo tee '" + file + "'";
    }
}
