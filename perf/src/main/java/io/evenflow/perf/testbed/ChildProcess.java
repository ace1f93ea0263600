package io.evenflow.perf.testbed;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A process that the benchmark started. Its output goes to files, so that no reader thread competes with it. */
public final class ChildProcess implements AutoCloseable {
    private static final Duration GRACE = Duration.ofSeconds(30);
    private static final Duration STOP_WAIT = Duration.ofSeconds(5);
    private static final Duration START_POLL = Duration.ofMillis(10);
    private static final Duration MEMORY_POLL = Duration.ofMillis(500);
    private static final Pattern PEAK_RESIDENT = Pattern.compile("VmHWM:\\s*(\\d+) kB");

    private final String name;
    private final Path out;
    private final Path err;
    private final Process process;
    private double peakResidentMib;

    ChildProcess(ProcessCommand command, Path out, Path err) throws IOException {
        name = command.toString();
        this.out = out;
        this.err = err;
        process = command.builder()
                .redirectOutput(out.toFile())
                .redirectError(err.toFile())
                .start();
        process.getOutputStream().close();
    }

    private interface ReadyCheck {
        boolean holds() throws IOException;
    }

    /** Waits until a port is bound, over TCP or UDP, in the process's network namespace. */
    public ChildProcess awaitPort(int port) throws IOException, InterruptedException {
        Pattern bound = Pattern.compile("(?m)^ *\\d+: \\p{XDigit}+:%04X ".formatted(port));
        await(() -> bound.matcher(proc("net/udp") + proc("net/udp6") + proc("net/tcp"))
                .find());
        return this;
    }

    /** Waits for some text on standard error. */
    public void awaitNotice(String text) throws IOException, InterruptedException {
        await(() -> errors().contains(text));
    }

    /** Waits for some text on standard output. */
    public ChildProcess awaitOutput(String text) throws IOException, InterruptedException {
        await(() -> Files.readString(out).contains(text));
        return this;
    }

    private void await(ReadyCheck ready) throws IOException, InterruptedException {
        long deadlineNs = System.nanoTime() + GRACE.toNanos();
        while (!ready.holds()) {
            if (process.waitFor(START_POLL) || System.nanoTime() - deadlineNs > 0) {
                throw failure("did not start");
            }
        }
    }

    /** Waits for a successful exit, for {@code seconds} plus a grace period, and returns the standard output. */
    public ToolOutput finish(int seconds) throws IOException, InterruptedException {
        long deadlineNs = System.nanoTime() + GRACE.plusSeconds(seconds).toNanos();
        while (!process.waitFor(MEMORY_POLL)) {
            sampleMemory();
            if (System.nanoTime() - deadlineNs > 0) {
                throw failure("did not end in time");
            }
        }
        if (process.exitValue() != 0) {
            throw failure("exited with status " + process.exitValue());
        }
        return new ToolOutput(Files.readString(out));
    }

    /** Returns the peak resident memory, as last sampled while the process was alive. */
    public double peakResidentMib() {
        sampleMemory();
        return peakResidentMib;
    }

    /** Returns the CPU time that all its threads have used, in user space and in the kernel, to about 10 ms. */
    public Duration cpuTime() throws IOException {
        Optional<Duration> time = process.info().totalCpuDuration();
        if (time.isEmpty() || !process.isAlive()) {
            throw failure("has ended");
        }
        return time.get();
    }

    /** Returns a line of its {@code smaps_rollup}: Rss, or Pss, which divides each shared page among its users. */
    public double memoryMib(String name) throws IOException {
        Matcher line = Pattern.compile("(?m)^" + name + ":\\s*(\\d+) kB").matcher(proc("smaps_rollup"));
        if (!line.find()) {
            throw failure("has ended");
        }
        return Long.parseLong(line.group(1)) / 1024.0;
    }

    private void sampleMemory() {
        Matcher peak = PEAK_RESIDENT.matcher(proc("status"));
        if (peak.find()) {
            peakResidentMib = Long.parseLong(peak.group(1)) / 1024.0;
        }
    }

    private String proc(String file) {
        try {
            return process.isAlive() ? Files.readString(Path.of("/proc/" + process.pid(), file)) : "";
        } catch (IOException gone) {
            return "";
        }
    }

    public boolean isAlive() {
        return process.isAlive();
    }

    public Path outputFile() {
        return out;
    }

    public String errors() throws IOException {
        return Files.readString(err);
    }

    private IOException failure(String what) throws IOException {
        String said = errors().isBlank() ? Files.readString(out, StandardCharsets.ISO_8859_1) : errors();
        String oneLine = said.strip().replaceAll("\\s+", " ");
        return new IOException(
                "`" + name + "` " + what + ": " + oneLine.substring(Math.max(0, oneLine.length() - 300)));
    }

    /** Asks the process to end, and kills it if it does not. */
    @Override
    public void close() {
        process.destroy();
        process.onExit()
                .completeOnTimeout(process, STOP_WAIT.toSeconds(), TimeUnit.SECONDS)
                .join();
        process.destroyForcibly();
    }
}
