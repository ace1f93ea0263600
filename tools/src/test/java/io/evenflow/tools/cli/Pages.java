package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Runs of {@code evenflow report} in this JVM, and the results of version 1 that every release must open. */
final class Pages {
    private Pages() {}

    static String fixture(String name) throws IOException {
        return Files.readString(Path.of("src/test/resources/results-v1", name));
    }

    static Sim report(String... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        String[] line = Stream.concat(Stream.of("report"), Stream.of(arguments)).toArray(String[]::new);
        return new Sim(Main.execute(new PrintWriter(out), new PrintWriter(err), line), out.toString(), err.toString());
    }

    static Path of(Path folder, byte[] result) throws IOException {
        Sim run = report(Files.write(folder.resolve("result.json"), result).toString());
        assertEquals(0, run.status(), run.err());
        return Path.of(run.out().strip());
    }

    static Path of(Path folder, String result) throws IOException {
        return of(folder, result.getBytes(StandardCharsets.UTF_8));
    }
}
