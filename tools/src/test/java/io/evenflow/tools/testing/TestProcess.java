package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import io.evenflow.tools.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A process that a test started, and ends. */
public final class TestProcess implements AutoCloseable {
    public static final Path BIN = Path.of("../bin").toAbsolutePath();
    /** A pattern for the start of a line in a server's log. */
    public static final String LOG_TIME = "\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}[+-]\\d\\d:\\d\\d ";

    static final int PATIENCE_SECONDS = 60;

    private final Path out = Files.createTempFile("evenflow", ".out");
    private final Path err = Files.createTempFile("evenflow", ".err");
    private final Process process;

    public TestProcess(List<String> command) throws IOException {
        process = new ProcessBuilder(command)
                .redirectOutput(out.toFile())
                .redirectError(err.toFile())
                .start();
    }

    /** Starts the command with the launcher's JVM flags, in a German locale, under a wrapper if one is given. */
    public static TestProcess evenflow(String arguments, String... wrapper) throws IOException {
        return java(Main.class, arguments, wrapper);
    }

    /** Starts another main class in the same way. */
    public static TestProcess java(Class<?> main, String arguments, String... wrapper) throws IOException {
        return java(main, 4, arguments, wrapper);
    }

    /**
     * Starts the command with only the JIT's quick compiler, which suffices at low rates and halves the cost of a
     * start.
     */
    public static TestProcess quickEvenflow(String arguments, String... wrapper) throws IOException {
        return java(Main.class, 1, arguments, wrapper);
    }

    static TestProcess java(Class<?> main, int jitLevel, String arguments, String... wrapper) throws IOException {
        List<String> command = new ArrayList<>(List.of(wrapper));
        command.addAll(ClassArchive.java());
        command.addAll(List.of(
                "-XX:TieredStopAtLevel=" + jitLevel,
                "-Duser.language=de",
                "-Devenflow.warmUpPasses=1",
                main.getName()));
        command.addAll(List.of(arguments.split(" ")));
        return new TestProcess(command);
    }

    public static boolean succeeds(String... command) throws InterruptedException {
        try (TestProcess run = new TestProcess(List.of(command))) {
            return run.status() == 0;
        } catch (IOException e) {
            return false;
        }
    }

    public int status() throws InterruptedException {
        assertTrue(process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS), "it did not end");
        return process.exitValue();
    }

    public ParsedJson result(int expectedStatus) throws IOException, InterruptedException {
        assertEquals(expectedStatus, status(), err());
        return ResultSchema.check(out());
    }

    public String out() throws IOException {
        return Files.readString(out);
    }

    public String err() throws IOException {
        return Files.readString(err);
    }

    /** Waits for a pattern in either output, and returns its first group. */
    public String await(String regex) throws IOException, InterruptedException {
        Pattern pattern = Pattern.compile(regex);
        return await(regex, () -> pattern.matcher(out() + err()).results().findFirst())
                .group(1);
    }

    private interface Search<T> {
        Optional<T> find() throws IOException;
    }

    private <T> T await(String what, Search<T> search) throws IOException, InterruptedException {
        for (int looks = 0; looks < PATIENCE_SECONDS * 20; looks++) {
            boolean alive = process.isAlive();
            Optional<T> found = search.find();
            if (found.isPresent()) {
                return found.get();
            }
            assertTrue(alive, err());
            Thread.sleep(50);
        }
        return fail("never printed " + what + ":\n" + err() + out());
    }

    public String port() throws IOException, InterruptedException {
        return await("Listening on \\S*:(\\d+) ");
    }

    public long pid() {
        return process.pid();
    }

    /** Returns the events that {@code --json-stream} has printed so far. */
    public List<ParsedJson> events(String kind) throws IOException {
        String printed = out();
        List<ParsedJson> events = new ArrayList<>();
        for (String line :
                printed.substring(0, printed.lastIndexOf('\n') + 1).lines().toList()) {
            if (line.contains("\"event\":\"" + kind + "\"")) {
                events.add(ParsedJson.parse(line));
            }
        }
        return events;
    }

    /** Waits until the intervals that {@code --json-stream} prints from now on meet a condition. */
    public void awaitIntervals(Predicate<List<ParsedJson>> condition) throws IOException, InterruptedException {
        int past = events("interval").size();
        await("the awaited intervals", () -> {
            List<ParsedJson> all = events("interval");
            return Optional.of(all.subList(past, all.size())).filter(condition);
        });
    }

    /** Waits for so many more of those intervals in which the receiver got something. */
    public void awaitData(int intervals) throws IOException, InterruptedException {
        awaitIntervals(all -> all.stream()
                        .filter(each -> each.sum(
                                        each.text("/data/sum/sender").equals("true")
                                                ? "/data/sum_received/bytes"
                                                : "/data/sum/bytes")
                                > 0)
                        .count()
                >= intervals);
    }

    public void signal(String name) throws InterruptedException {
        assertTrue(succeeds("sh", "-c", "kill -" + name + " " + process.pid()));
        // On a busy host, other threads run on until the one that was given the signal gets a CPU.
        for (long startNs = System.nanoTime(); name.equals("STOP") && !isStopped(); Thread.sleep(1)) {
            assertTrue(System.nanoTime() - startNs < 20_000_000_000L, "it did not stop");
        }
    }

    private boolean isStopped() {
        try (Stream<Path> threads = Files.list(procFolder("task"))) {
            for (Path thread : threads.toList()) {
                if (!Files.readString(thread.resolve("stat")).matches("(?s).*\\) [TZ] .*")) {
                    return false;
                }
            }
            return true;
        } catch (IOException e) {
            // A thread has just ended, or the whole process has.
            return !process.isAlive();
        }
    }

    /** Returns a folder in the process's own part of /proc. */
    public Path procFolder(String name) {
        return Path.of("/proc/" + process.pid(), name);
    }

    /** Counts the entries of such a folder. */
    public long count(String folder) throws IOException {
        try (Stream<Path> entries = Files.list(procFolder(folder))) {
            return entries.count();
        }
    }

    /** Returns the size of a JVM's reachable objects, after a full collection. */
    public long liveHeapKib() throws IOException, InterruptedException {
        String tool = System.getProperty("java.home") + "/bin/jcmd";
        try (TestProcess histogram =
                new TestProcess(List.of(tool, String.valueOf(process.pid()), "GC.class_histogram"))) {
            assertEquals(0, histogram.status(), histogram.err());
            // The collector leaves some dead objects in place, as filler.
            long fillerBytes = Pattern.compile("(\\d+) +\\S*jdk\\.internal\\.vm\\.Filler")
                    .matcher(histogram.out())
                    .results()
                    .mapToLong(row -> Long.parseLong(row.group(1)))
                    .sum();
            return (Long.parseLong(histogram.await("Total +\\d+ +(\\d+)")) - fillerBytes) / 1024;
        }
    }

    public long peakResidentKib() throws IOException {
        String status = Files.readString(Path.of("/proc/" + process.pid() + "/status"));
        return Long.parseLong(status.replaceAll("(?s).*VmHWM:\\s*(\\d+).*", "$1"));
    }

    @Override
    public void close() throws IOException {
        List<ProcessHandle> children = process.descendants().toList();
        process.destroyForcibly().onExit().join();
        children.forEach(ProcessHandle::destroyForcibly);
        Files.delete(out);
        Files.delete(err);
    }
}
