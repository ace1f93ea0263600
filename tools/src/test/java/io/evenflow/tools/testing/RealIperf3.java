package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.tester.measure.Sysctl;
import java.io.IOException;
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
    public static int window() {
        return Math.min(2 << 20, Sysctl.socketBufferLimit());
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
