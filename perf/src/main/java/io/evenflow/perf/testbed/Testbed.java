package io.evenflow.perf.testbed;

import io.evenflow.linux.Affinity;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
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
    private final Set<Network> networks = new HashSet<>();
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

    /** Starts a process with all its threads on its role's CPU. */
    public ChildProcess start(Network network, Role role, ProcessCommand command)
            throws IOException, InterruptedException {
        return startIn(network, role, command.under("taskset", "-c", cpu(role)));
    }

    /** Starts a JVM that pins its own busy thread. Its compiler threads may use either CPU. */
    public ChildProcess startJvm(Network network, Role role, ProcessCommand command)
            throws IOException, InterruptedException {
        return startIn(network, role, command.under("taskset", "-c", cpus[0] + "," + cpus[1]));
    }

    private ChildProcess startIn(Network network, Role role, ProcessCommand command)
            throws IOException, InterruptedException {
        return startOn(network, role == Role.SENDER ? "a" : "b", command);
    }

    /** Starts a process on one of netlab's hosts, on any CPU. */
    public synchronized ChildProcess startOn(Network network, String host, ProcessCommand command)
            throws IOException, InterruptedException {
        if (closed) {
            throw new InterruptedException();
        }
        if (network != Network.LOOPBACK) {
            if (!networks.contains(network)) {
                output(ProcessCommand.of(path("bin/netlab"), "up", name(network))
                        .addAll(network.netlabOptions()));
                networks.add(network);
            }
            command.under(path("bin/netlab"), "run", name(network), host);
        }
        return launch(command);
    }

    /** Changes the round trip of a network that has one. */
    public void setRtt(Network network, int milliseconds) throws IOException, InterruptedException {
        outputOn(network, "r", path("bin/netlab"), "rtt", name(network), milliseconds + "ms");
    }

    private static String name(Network network) {
        return "bench" + ProcessHandle.current().pid() + "-" + network.name().replace('_', '-');
    }

    private synchronized ChildProcess launch(ProcessCommand command) throws IOException {
        children.removeIf(child -> !child.isAlive());
        children.add(new ChildProcess(command, newFile(), newFile()));
        return children.getLast();
    }

    /** Runs a short command on one of netlab's hosts, and returns its standard output. */
    public String outputOn(Network network, String host, Object... command) throws IOException, InterruptedException {
        try (ChildProcess child = startOn(network, host, ProcessCommand.of(command))) {
            return child.finish(0);
        }
    }

    /** Runs a short command, and returns its standard output. */
    public String output(ProcessCommand command) throws IOException, InterruptedException {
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
            for (Network network : networks) {
                output(ProcessCommand.of(path("bin/netlab"), "down", name(network)));
            }
            IoUtil.delete(folder.toFile(), false);
        } catch (IOException | InterruptedException e) {
            System.err.println("bench: could not clean up: " + e.getMessage());
        }
    }
}
