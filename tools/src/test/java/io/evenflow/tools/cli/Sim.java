package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.stream.IntStream;

/** A run of {@code evenflow sim} in this JVM. */
record Sim(int status, String out, String err) {
    static Sim run(String flags) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int status = Main.execute(new PrintWriter(out), new PrintWriter(err), ("sim " + flags).split(" "));
        return new Sim(status, out.toString(), err.toString());
    }

    static Json json(String flags) throws IOException {
        Sim run = run(flags + " -J");
        assertEquals(0, run.status, run.err);
        return Json.parse(run.out);
    }

    /** Returns the mean of a key over the flows from one index up to another. */
    static double mean(Json result, String key, int from, int to) {
        return IntStream.range(from, to)
                .mapToDouble(i -> result.number("/flows/" + i + "/" + key))
                .average()
                .orElseThrow();
    }

    /** Returns the first flow's delivered rate. */
    static double rate(String flags) throws IOException {
        return json(flags + " -i 0").number("/flows/0/bits_per_second");
    }

    static double interval(Json result, int index, String key) {
        return result.number("/flows/0/intervals/" + index + "/" + key);
    }
}
