package io.evenflow.perf.testbed;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** One run of a tool: what it is asked for, and the processes that end with it. */
public record BenchRun(Testbed testbed, Load load, int port, int seconds, List<ChildProcess> children)
        implements AutoCloseable {
    public BenchRun(Testbed testbed, Load load, int port, int seconds) {
        this(testbed, load, port, seconds, new ArrayList<>());
    }

    /** Returns the receiver's address. */
    public String host() {
        return load.network().receiverAddress();
    }

    /** Starts a process on its role's host and CPU. */
    public ChildProcess start(Testbed.Role role, ProcessCommand command) throws IOException, InterruptedException {
        children.add(testbed.start(load.network(), role, command));
        return children.getLast();
    }

    /** Starts the receiver, and waits until it has bound the port. */
    public ChildProcess startReceiver(ProcessCommand command) throws IOException, InterruptedException {
        return start(Testbed.Role.RECEIVER, command).awaitPort(port);
    }

    /** Runs the sender to its end. */
    public ToolOutput runSender(ProcessCommand command) throws IOException, InterruptedException {
        return start(Testbed.Role.SENDER, command).finish(seconds);
    }

    /** Starts a process on one of netlab's hosts, on any CPU. */
    public ChildProcess startOn(String host, ProcessCommand command) throws IOException, InterruptedException {
        children.add(testbed.startOn(load.network(), host, command));
        return children.getLast();
    }

    /** Runs a short command on one of netlab's hosts. */
    public ToolOutput outputOn(String host, Object... command) throws IOException, InterruptedException {
        return startOn(host, ProcessCommand.of(command)).finish(0);
    }

    /** Changes the round trip of a network that has one. */
    public void setRtt(int milliseconds) throws IOException, InterruptedException {
        outputOn("r", testbed.path("bin/netlab"), "rtt", testbed.nameOf(load.network()), milliseconds + "ms");
    }

    @Override
    public void close() {
        children.reversed().forEach(ChildProcess::close);
    }
}
