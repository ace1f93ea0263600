package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The iperf3 that tests run against: the one on the path, or the one that {@code -Diperf3=FILE} names. */
public final class RealIperf3 {
    public static final String COMMAND = System.getProperty("iperf3", "iperf3");

    private RealIperf3() {}

    /** Skips the test if there is none. */
    public static void require() throws InterruptedException {
        assumeTrue(TestProcess.succeeds(COMMAND, "--version"), "needs iperf3");
    }

    public static TestProcess start(String arguments) throws IOException {
        return new TestProcess(List.of((COMMAND + " " + arguments).split(" ")));
    }

    /** Returns the largest -w up to 2 MiB that it can get, so that a busy host does not make it drop packets. */
    public static int window() throws IOException {
        int bytes = 2 << 20;
        for (String limit : List.of("rmem_max", "wmem_max")) {
            bytes = Math.min(
                    bytes,
                    Integer.parseInt(Files.readAllLines(Path.of("/proc/sys/net/core", limit))
                            .getFirst()));
        }
        return bytes;
    }

    /** Returns the documents that a server has printed with -J, once there are so many. */
    public static List<ParsedJson> documents(TestProcess server, int count) throws IOException, InterruptedException {
        server.await("(?s)\\A((?>.*?\\n}\\n){" + count + "})");
        List<ParsedJson> documents = new ArrayList<>();
        for (String text : server.out().split("(?<=\\n}\\n)")) {
            documents.add(ParsedJson.parse(text));
        }
        return documents;
    }

    /** Returns the document of a process that succeeds. */
    public static ParsedJson result(TestProcess process) throws IOException, InterruptedException {
        assertEquals(0, process.status(), process.out() + process.err());
        return ParsedJson.parse(process.out());
    }
}
