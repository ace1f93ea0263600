package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.util.stream.Stream;

/** A network of namespaces, and the commands that run in it. */
final class Lab implements AutoCloseable {
    private static final String NETLAB = Run.BIN.resolve("netlab").toString();
    private static final String NAME = "test" + ProcessHandle.current().pid();

    /** Skips the test unless it may make namespaces and has the tool. */
    Lab(String tool, String... path) throws IOException, InterruptedException {
        assumeTrue(Run.succeeds("unshare", "--net", "sh", "-c", "command -v " + tool), "needs root and " + tool);
        netlab("up", path);
    }

    String netlab(String verb, String... arguments) throws IOException, InterruptedException {
        try (Run run = new Run(Stream.concat(Stream.of(NETLAB, verb, NAME), Stream.of(arguments))
                .toList())) {
            assertEquals(0, run.status(), run.err());
            return run.out().strip();
        }
    }

    Run evenflow(String host, String arguments) throws IOException {
        return Run.evenflow(arguments, NETLAB, "run", NAME, host);
    }

    Run urgently(String host, String arguments) throws IOException {
        return Run.evenflow(arguments, NETLAB, "run", NAME, host, "nice", "-n", "-15");
    }

    /** Starts a command whose arguments hold no spaces. */
    Run start(String host, String command) throws IOException {
        return new Run(Stream.concat(Stream.of(NETLAB, "run", NAME, host), Stream.of(command.split(" ")))
                .toList());
    }

    /** Sends datagrams to port 5000 of host a, and returns what comes back to its port 6000. */
    Json probe(int count, int perSecond) throws IOException, InterruptedException {
        return Json.parse(netlab(
                "run",
                "a",
                System.getProperty("java.home") + "/bin/java",
                "-cp",
                System.getProperty("java.class.path"),
                StreamProbe.class.getName(),
                "5000",
                "6000",
                "" + count,
                "" + perSecond));
    }

    Run server(String flags) throws IOException {
        return evenflow("b", "server " + flags);
    }

    Run client(String flags, Run server) throws IOException, InterruptedException {
        return evenflow("a", "client " + flags + " -p " + server.port());
    }

    Json test(String flags, int status) throws IOException, InterruptedException {
        try (Run server = server("-1");
                Run client = client("-J " + flags, server)) {
            return client.result(status);
        }
    }

    @Override
    public void close() throws IOException {
        try {
            netlab("down");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
