package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Runs of {@code evenflow report} in this JVM, and the results of version 1 that every release must open. */
public final class ReportPages {
    private ReportPages() {}

    public static String fixture(String name) throws IOException {
        return Files.readString(Path.of("src/test/resources/results-v1", name));
    }

    public static InProcessRun report(String... arguments) {
        return InProcessRun.evenflow(
                Stream.concat(Stream.of("report"), Stream.of(arguments)).toArray(String[]::new));
    }

    public static Path of(Path folder, byte[] result) throws IOException {
        InProcessRun run =
                report(Files.write(folder.resolve("result.json"), result).toString());
        assertEquals(0, run.status(), run.err());
        return Path.of(run.out().strip());
    }

    public static Path of(Path folder, String result) throws IOException {
        return of(folder, result.getBytes(StandardCharsets.UTF_8));
    }
}
