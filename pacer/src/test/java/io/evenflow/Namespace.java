package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs part of a test in a JVM that has a network namespace to itself. */
public final class Namespace {
    private Namespace() {}

    /** Runs a class's main method after a shell command, and expects success. Skips the test if that command fails. */
    public static void run(String setUp, Class<?> main, String... arguments) throws IOException, InterruptedException {
        String script = "ip link set lo up && " + setUp;
        assumeTrue(
                new ProcessBuilder("sh", "-c", "unshare -n sh -c '" + script + "'")
                                .start()
                                .waitFor()
                        == 0,
                "needs root, unshare and: " + script);
        List<String> command = new ArrayList<>(List.of("unshare", "-n", "sh", "-c", script + " && exec \"$@\"", "sh"));
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
        command.addAll(List.of(arguments));
        Process child = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(child.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        assertEquals(0, child.waitFor(), output);
    }
}
