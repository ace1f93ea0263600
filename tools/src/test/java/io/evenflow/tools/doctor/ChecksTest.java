package io.evenflow.tools.doctor;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.tools.result.model.CheckResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Hosts that this one is not, as folders of the files that they would show. */
class ChecksTest {
    @TempDir
    Path root;

    private HostFiles with(String path, String text) throws IOException {
        Files.createDirectories(root.resolve(path).getParent());
        Files.writeString(root.resolve(path), text + "\n");
        return new HostFiles(root);
    }

    @Test
    void onlyTheGovernorsOfAllowedCpusCount() throws IOException {
        with("sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", "powersave");
        HostFiles host = with("sys/devices/system/cpu/cpu1/cpufreq/scaling_governor", "performance");
        assertTrue(new HostChecks(host, 1).governor().ok());
        assertFalse(new HostChecks(host, 0, 1).governor().ok());
    }

    @Test
    void aQuotaBelowTwoCpusIsAShortfall() throws IOException {
        assertFalse(new HostChecks(with("sys/fs/cgroup/cpu.max", "150000 100000"), 0, 1)
                .cpus()
                .ok());
        assertTrue(new HostChecks(with("sys/fs/cgroup/cpu.max", "max 100000"), 0, 1)
                .cpus()
                .ok());
    }

    @Test
    void theLowestQuotaOfAnyAncestorCountsInCgroupV2() throws IOException {
        with("proc/self/mountinfo", "35 24 0:30 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate");
        with("proc/self/cgroup", "0::/user.slice/user-1000.slice/session-3.scope");
        with("sys/fs/cgroup/system.slice/cpu.max", "10000 100000");
        with("sys/fs/cgroup/user.slice/user-1000.slice/session-3.scope/cpu.max", "max 100000");
        with("sys/fs/cgroup/user.slice/user-1000.slice/cpu.max", "400000 100000");
        CheckResult found = new HostChecks(with("sys/fs/cgroup/user.slice/cpu.max", "25000 50000"), 0, 1).cpus();
        assertTrue(found.detail().contains("the cgroup /user.slice has a quota of 50% of a CPU"), found.detail());
        assertEquals(
                "sudo systemctl set-property 'user.slice' CPUQuota=200%",
                found.fix().orElse(null));
        assertTrue(new HostChecks(with("sys/fs/cgroup/user.slice/cpu.max", "100000 50000"), 0, 1)
                .cpus()
                .ok());
    }

    /** Mounts the v1 CPU controller, from a cgroup down, beside others with like names. The process is in /jobs/7. */
    private CheckResult cpusInV1(String mounted, String limitedFolder) throws IOException {
        with("proc/self/mountinfo", """
            33 31 0:30 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset
            34 31 0:31 %s /sys/fs/cgroup/cpu,cpuacct rw shared:7 - cgroup cgroup rw,cpu,cpuacct
            41 31 0:38 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw""".formatted(mounted));
        with("proc/self/cgroup", "3:cpuset:/other\n2:cpu,cpuacct:/jobs/7\n0::/");
        with("sys/fs/cgroup/cpu,cpuacct/jobs/7/cpu.cfs_quota_us", "-1");
        with("sys/fs/cgroup/cpu,cpuacct/jobs/7/cpu.cfs_period_us", "100000");
        with(limitedFolder + "/cpu.cfs_quota_us", "150000");
        return new HostChecks(with(limitedFolder + "/cpu.cfs_period_us", "100000"), 0, 1).cpus();
    }

    @Test
    void aParentsQuotaCountsInCgroupV1() throws IOException {
        CheckResult found = cpusInV1("/", "sys/fs/cgroup/cpu,cpuacct/jobs");
        assertTrue(found.detail().contains("the cgroup /jobs has a quota of 150% of a CPU"), found.detail());
        assertEquals(
                "echo 200000 | sudo tee '/sys/fs/cgroup/cpu,cpuacct/jobs/cpu.cfs_quota_us'",
                found.fix().orElse(null));
    }

    @Test
    void aV1ContainerHasItsOwnCgroupAtTheMountPoint() throws IOException {
        assertEquals(
                "docker update --cpus 2 CONTAINER",
                cpusInV1("/jobs/7", "sys/fs/cgroup/cpu,cpuacct").fix().orElse(null));
    }

    @Test
    void theSoftMemlockLimitIsTheOneThatCounts() throws IOException {
        HostFiles host = with("proc/self/limits", "Max locked memory         65536     unlimited     bytes");
        assertEquals(
                "64.00 KiB, below 8.000 MiB", new HostChecks(host, 0).memlock().detail());
    }

    @Test
    void aSmallBufferNamesItsSysctl() throws IOException {
        CheckResult verdict = SocketChecks.buffer(with("proc/sys/net/core/rmem_max", "212992"), "rmem_max", 212_992);
        assertEquals("sudo sysctl -w net.core.rmem_max=16777216", verdict.fix().orElse(null));
    }

    @Test
    void aRingForbiddenBySysctlNamesIt() throws IOException {
        UringChecks checks = new UringChecks(with("proc/sys/kernel/io_uring_disabled", "2"));
        assertEquals(
                "sudo sysctl -w kernel.io_uring_disabled=0",
                checks.refusal(new SystemException("setup", Errno.EPERM)).fix().orElse(null));
    }

    @Test
    void tscIsOfferedOnlyWhereTheKernelListsIt() throws IOException {
        String folder = "sys/devices/system/clocksource/clocksource0/";
        with(folder + "current_clocksource", "hpet");
        assertNull(ClockChecks.clock(with(folder + "available_clocksource", "hpet acpi_pm"), 900)
                .fix()
                .orElse(null));
        assertNotNull(ClockChecks.clock(with(folder + "available_clocksource", "tsc hpet"), 900)
                .fix()
                .orElse(null));
    }

    @Test
    void oneGapOfFiveMillisecondsIsHalfAPercent() {
        AtomicLong clock = new AtomicLong();
        CheckResult verdict = ClockChecks.stalls(() -> clock.addAndGet(clock.get() == 500_000 ? 5_000_000 : 10_000), 0);
        assertFalse(verdict.ok());
        assertEquals("1 over 50 us in 1 s, taking 0.5%; the longest gap was 5.000 ms", verdict.detail());
    }
}
