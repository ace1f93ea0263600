package io.evenflow.perf.testbed;

import io.evenflow.linux.process.Affinity;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.agrona.IoUtil;

/** Starts processes on two CPUs and in network namespaces. Closing it ends the processes and removes the networks. */
public final class Testbed implements AutoCloseable {
    private static final long MAX_BUFFER_BYTES = 256 << 20;

    /** A process's part in a run, which decides its CPU and its host. */
    public enum Role {
        SENDER,
        RECEIVER
    }

    private final Path root;
    private final int[] cpus = Affinity.allowedCpus();
    private final long bufferBytes;
    private final Path folder;
    private final List<ChildProcess> children = new ArrayList<>();
    private final Map<Network, String> networkNames = new HashMap<>();
    private int files;
    private boolean closed;

    /** Takes the checkout whose scripts and builds are to run. */
    public Testbed(Path root) throws IOException {
        this.root = root;
        if (cpus.length < 2) {
            throw new IOException("two CPUs are needed, one for each end");
        }
        bufferBytes = Math.min(MAX_BUFFER_BYTES, Math.min(coreSetting("rmem_max"), coreSetting("wmem_max")));
        folder = Files.createTempDirectory("evenflow-bench");
    }

    private static long coreSetting(String name) throws IOException {
        return Long.parseLong(
                Files.readAllLines(Path.of("/proc/sys/net/core", name)).getFirst());
    }

    /** Names the CPU, the kernel and the JDK. */
    public static String describe() throws IOException {
        Matcher model = Pattern.compile("model name\\s*: (.*)").matcher(Files.readString(Path.of("/proc/cpuinfo")));
        return "%s, %d CPUs, Linux %s, JDK %s."
                .formatted(
                        model.find() ? model.group(1) : System.getProperty("os.arch"),
                        Runtime.getRuntime().availableProcessors(),
                        System.getProperty("os.version"),
                        Runtime.version());
    }

    public Path path(String inCheckout) {
        return root.resolve(inCheckout);
    }

    /** Returns this checkout's evenflow command. */
    public ProcessCommand evenflow(Object... arguments) {
        return ProcessCommand.of(path("bin/evenflow")).add(arguments).onBothCpus();
    }

    public int cpu(Role role) {
        return cpus[role.ordinal()];
    }

    /** Returns the largest socket buffer that every tool can get. */
    public long bufferBytes() {
        return bufferBytes;
    }

    /** Returns a new name for a file that exists until the testbed is closed. */
    public synchronized Path newFile() {
        return folder.resolve(Integer.toString(files++));
    }

    public static int freePort() throws IOException {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    /** Starts a process on its role's host, with all its threads on its role's CPU unless it asks for both. */
    public ChildProcess start(Network network, Role role, ProcessCommand command)
            throws IOException, InterruptedException {
        String allowed = command.usesBothCpus() ? cpus[0] + "," + cpus[1] : Integer.toString(cpu(role));
        return startOn(network, role == Role.SENDER ? "a" : "b", command.under("taskset", "-c", allowed));
    }

    /** Starts a process on one of netlab's hosts, on any CPU. */
    synchronized ChildProcess startOn(Network network, String host, ProcessCommand command)
            throws IOException, InterruptedException {
        if (closed) {
            throw new InterruptedException();
        }
        if (!network.isLoopback()) {
            command.under(path("bin/netlab"), "run", nameOf(network), host);
        }
        return launch(command);
    }

    /** Returns netlab's name for a network, which is built at its first use. */
    synchronized String nameOf(Network network) throws IOException, InterruptedException {
        String name = networkNames.get(network);
        if (name == null) {
            name = "bench" + ProcessHandle.current().pid() + "-" + networkNames.size();
            output(ProcessCommand.of(path("bin/netlab"), "up", name).addWords(network.netlabOptions()));
            networkNames.put(network, name);
        }
        return name;
    }

    private synchronized ChildProcess launch(ProcessCommand command) throws IOException {
        children.removeIf(child -> !child.isAlive());
        children.add(new ChildProcess(command, newFile(), newFile()));
        return children.getLast();
    }

    /** Runs a short command, and returns its standard output. */
    public ToolOutput output(ProcessCommand command) throws IOException, InterruptedException {
        try (ChildProcess child = launch(command)) {
            return child.finish(0);
        }
    }

    /** A shutdown hook may call this while the main thread is in a run. */
    @Override
    public synchronized void close() {
        if (closed) {
            return;
        }
        closed = true;
        children.forEach(ChildProcess::close);
        try {
            for (String name : networkNames.values()) {
                output(ProcessCommand.of(path("bin/netlab"), "down", name));
            }
            IoUtil.delete(folder.toFile(), false);
        } catch (IOException | InterruptedException e) {
            System.err.println("bench: could not clean up: " + e.getMessage());
        }
    }
}
