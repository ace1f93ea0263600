package io.evenflow.perf.lab;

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
import java.util.stream.Stream;

/** The machine: two CPUs, the networks made so far and the running children. Closing it removes them all. */
public final class Lab implements AutoCloseable {
    private static final long MAX_BUFFER_BYTES = 256 << 20;

    /** An end of a run. */
    public enum End {
        SENDER,
        RECEIVER
    }

    private final Path root;
    private final int[] cpus = Affinity.allowedCpus();
    private final long bufferBytes;
    private final Path folder;
    private final List<Child> children = new ArrayList<>();
    private final Set<Network> networks = new HashSet<>();
    private int files;
    private boolean closed;

    /** Takes the checkout whose scripts and builds are to run. */
    public Lab(Path root) throws IOException {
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

    public Path path(String inCheckout) {
        return root.resolve(inCheckout);
    }

    public int cpu(End end) {
        return cpus[end.ordinal()];
    }

    /** Returns the largest socket buffer that every tool can get. */
    public long bufferBytes() {
        return bufferBytes;
    }

    /** Returns a new name for a file that lasts as long as the lab. */
    public synchronized Path newFile() {
        return folder.resolve(Integer.toString(files++));
    }

    public static int freePort() throws IOException {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    /** Starts a process with all its threads on its end's CPU. */
    public Child start(Network network, End end, Command command) throws IOException, InterruptedException {
        return startIn(network, end, command.under("taskset", "-c", cpu(end)));
    }

    /** Starts a JVM that pins its own busy thread. Its compiler threads may use either CPU. */
    public Child startJvm(Network network, End end, Command command) throws IOException, InterruptedException {
        return startIn(network, end, command.under("taskset", "-c", cpus[0] + "," + cpus[1]));
    }

    private synchronized Child startIn(Network network, End end, Command command)
            throws IOException, InterruptedException {
        if (closed) {
            throw new InterruptedException();
        }
        if (network != Network.LOOPBACK) {
            if (!networks.contains(network)) {
                output(Command.of(path("bin/netlab"), "up", name(network)).addAll(network.netlabOptions()));
                networks.add(network);
            }
            command.under(path("bin/netlab"), "run", name(network), end == End.SENDER ? "a" : "b");
        }
        return launch(command);
    }

    private static String name(Network network) {
        return "bench" + ProcessHandle.current().pid() + "-" + network;
    }

    private synchronized Child launch(Command command) throws IOException {
        children.removeIf(child -> !child.isAlive());
        children.add(new Child(command, newFile(), newFile()));
        return children.getLast();
    }

    /** Runs a short command, and returns its standard output. */
    public String output(Command command) throws IOException, InterruptedException {
        try (Child child = launch(command)) {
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
        children.forEach(Child::stop);
        try {
            for (Network network : networks) {
                output(Command.of(path("bin/netlab"), "down", name(network)));
            }
            try (Stream<Path> listing = Files.list(folder)) {
                for (Path file : listing.toList()) {
                    Files.deleteIfExists(file);
                }
            }
            Files.delete(folder);
        } catch (IOException | InterruptedException e) {
            System.err.println("bench: could not clean up: " + e.getMessage());
        }
    }
}
