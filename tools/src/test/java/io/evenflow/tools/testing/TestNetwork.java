package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** A network of namespaces, and the commands that run in it. */
public final class TestNetwork implements AutoCloseable {
    private static final String NETLAB = TestProcess.BIN.resolve("netlab").toString();
    private static final AtomicInteger COUNT = new AtomicInteger();

    private final String name = "test" + ProcessHandle.current().pid() + "n" + COUNT.incrementAndGet();

    /** Skips the test unless it may make namespaces and has the tool. */
    public TestNetwork(String tool, String... path) throws IOException, InterruptedException {
        assumeTrue(
                TestProcess.succeeds("unshare", "--net", "sh", "-c", "command -v " + tool), "needs root and " + tool);
        netlab("up", path);
    }

    public String netlab(String verb, String... arguments) throws IOException, InterruptedException {
        try (TestProcess run = new TestProcess(Stream.concat(Stream.of(NETLAB, verb, name), Stream.of(arguments))
                .toList())) {
            assertEquals(0, run.status(), run.err());
            return run.out().strip();
        }
    }

    public String namespace(String host) {
        return name + "-" + host;
    }

    public TestProcess evenflow(String host, String arguments) throws IOException {
        return TestProcess.quickEvenflow(arguments, NETLAB, "run", name, host);
    }

    /** Starts another main class on a host. */
    public TestProcess java(String host, Class<?> main, String arguments) throws IOException {
        return TestProcess.java(main, 1, arguments, NETLAB, "run", name, host);
    }

    public TestProcess urgently(String host, String arguments) throws IOException {
        return TestProcess.quickEvenflow(arguments, NETLAB, "run", name, host, "nice", "-n", "-15");
    }

    /** Starts the command under a wrapper, which runs in the host's namespace too. */
    public TestProcess evenflowUnder(String host, String arguments, String... wrapper) throws IOException {
        return TestProcess.quickEvenflow(
                arguments,
                Stream.concat(Stream.of(NETLAB, "run", name, host), Stream.of(wrapper))
                        .toArray(String[]::new));
    }

    /** Starts a command whose arguments hold no spaces. */
    public TestProcess start(String host, String command) throws IOException {
        return new TestProcess(Stream.concat(Stream.of(NETLAB, "run", name, host), Stream.of(command.split(" ")))
                .toList());
    }

    /** Sends datagrams to port 5000 of host a, and returns what comes back to its port 6000. */
    public ParsedJson probe(int count, int perSecond) throws IOException, InterruptedException {
        return ParsedJson.parse(netlab(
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

    public TestProcess server(String flags) throws IOException {
        return evenflow("b", "server " + flags);
    }

    public TestProcess client(String flags, TestProcess server) throws IOException, InterruptedException {
        return evenflow("a", "client " + flags + " -p " + server.port());
    }

    public ParsedJson test(String flags, int status) throws IOException, InterruptedException {
        try (TestProcess server = server("-1");
                TestProcess client = client("-J " + flags, server)) {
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
