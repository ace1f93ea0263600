package io.evenflow.tools;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs Jazzer on every module's test classes called *Fuzzer. It is here because this module sees all the others. */
@Tag("slow")
class FuzzTest {
    private static final int SECONDS = Integer.getInteger("fuzz.seconds", 1);
    private static final Path CLASSES = Path.of("target", "test-classes");

    record Target(Path classes, String name) {}

    static List<Target> targets() throws IOException {
        List<Target> targets = new ArrayList<>();
        try (Stream<Path> modules = Files.list(Path.of("..").toRealPath())) {
            for (Path classes : modules.map(module -> module.resolve(CLASSES))
                    .filter(Files::isDirectory)
                    .sorted()
                    .toList()) {
                try (Stream<Path> files = Files.walk(classes)) {
                    files.map(file -> classes.relativize(file).toString())
                            .filter(file -> file.endsWith("Fuzzer.class"))
                            .map(file -> file.replace(".class", "").replace('/', '.'))
                            .filter(name -> name.contains(System.getProperty("fuzz.only", "")))
                            .forEach(name -> targets.add(new Target(classes, name)));
                }
            }
        }
        return targets;
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @MethodSource("targets")
    void noInputBreaksAParser(Target target) throws IOException, InterruptedException {
        Path folder = Path.of("target", "fuzz", target.name()).toAbsolutePath();
        Files.createDirectories(folder.resolve("corpus"));
        Path log = folder.resolve("log");
        Process jazzer = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
                        "--enable-native-access=ALL-UNNAMED",
                        "-XX:+EnableDynamicAgentLoading",
                        "-XX:TieredStopAtLevel=1",
                        "-Xmx512m",
                        "-cp",
                        System.getProperty("java.class.path") + File.pathSeparator + target.classes(),
                        "com.code_intelligence.jazzer.Jazzer",
                        "--target_class=" + target.name(),
                        "--instrumentation_includes=io.evenflow.**",
                        "--custom_hook_includes=io.evenflow.**",
                        "-max_total_time=" + SECONDS,
                        "-timeout=60",
                        "-max_len=1300",
                        "corpus")
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        try {
            assertTrue(jazzer.waitFor(SECONDS + 120L, TimeUnit.SECONDS), "Jazzer did not finish; see " + log);
        } finally {
            jazzer.destroyForcibly();
        }
        List<String> lines = Files.readAllLines(log, StandardCharsets.ISO_8859_1);
        String tail = String.join("\n", lines.subList(Math.max(0, lines.size() - 40), lines.size()));
        assertEquals(0, jazzer.exitValue(), () -> "see " + folder + "\n" + tail);
        // libFuzzer gives a count of edges only if the code was really instrumented.
        String summary = lines.stream()
                .filter(line -> line.matches("#\\d+\\s+DONE +cov: .*"))
                .findFirst()
                .orElse(null);
        assertNotNull(summary, tail);
        System.out.println(target.name() + " " + summary);
    }
}
