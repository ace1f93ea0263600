package io.evenflow.engine.io;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.nio.charset.StandardCharsets;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * Two network namespaces joined by veth, which vanish when this closes. Until then the calling thread is in the near
 * one, as is any thread or process that it starts.
 */
public final class VethPair implements AutoCloseable {
    public static final String FAR_IPV4 = "10.9.0.2";
    public static final String FAR_IPV6 = "fd09::2";

    /** Near the most at which veth takes an XDP program. */
    public static final int MTU = 3400;

    private static final int CLONE_NEWNET = 0x4000_0000;

    private final int home = current();
    private final int far = enterNew();
    private final int near = enterNew();

    public VethPair() {
        shell("ip link add eth0 mtu %1$d type veth peer eth0 mtu %1$d netns %2$s".formatted(MTU, farNamespace()));
        String up = "echo 0 > /proc/sys/net/ipv6/conf/eth0/accept_dad && ip link set lo up"
                + " && ip addr add 10.9.0.%1$d/24 dev eth0"
                + " && ip addr add fd09::%1$d/64 dev eth0 nodad && ip link set eth0 up";
        shell(up.formatted(1));
        farShell(up.formatted(2));
        // Asking for a link has the kernel notice its carrier now, and not within a second. IPv6 waits for that.
        shell("ip link show eth0");
        farShell("ip link show eth0");
    }

    /** Returns the far namespace as {@code ip} names one. */
    public String farNamespace() {
        return "/proc/%d/fd/%d".formatted(ProcessHandle.current().pid(), far);
    }

    private static int call(String name, FunctionDescriptor descriptor, Object... arguments) {
        Linker linker = Linker.nativeLinker();
        try {
            return (int) linker.downcallHandle(linker.defaultLookup().findOrThrow(name), descriptor)
                    .invokeWithArguments(arguments);
        } catch (Throwable e) {
            throw new AssertionError(name, e);
        }
    }

    private static int current() {
        try (Arena arena = Arena.ofConfined()) {
            return call(
                    "open",
                    FunctionDescriptor.of(JAVA_INT, ADDRESS, JAVA_INT),
                    arena.allocateFrom("/proc/thread-self/ns/net"),
                    0);
        }
    }

    private static int enterNew() {
        assumeTrue(
                call("unshare", FunctionDescriptor.of(JAVA_INT, JAVA_INT), CLONE_NEWNET) == 0,
                "needs root, for a network namespace");
        return current();
    }

    private static void enter(int namespace) {
        assertEquals(0, call("setns", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT), namespace, CLONE_NEWNET));
    }

    /** Makes something, such as a socket or an engine, in the far namespace. */
    public <T> T atFarEnd(Supplier<T> maker) {
        enter(far);
        try {
            return maker.get();
        } finally {
            enter(near);
        }
    }

    public String shell(String script) {
        try {
            Process child = new ProcessBuilder("sh", "-c", "PATH=$PATH:/usr/sbin:/sbin; " + script)
                    .redirectErrorStream(true)
                    .start();
            String output = new String(child.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
            assertEquals(0, child.waitFor(), script + ": " + output);
            return output;
        } catch (IOException | InterruptedException e) {
            throw new AssertionError(script, e);
        }
    }

    public String farShell(String script) {
        return atFarEnd(() -> shell(script));
    }

    @Override
    public void close() {
        enter(home);
        IntStream.of(home, far, near).forEach(fd -> call("close", FunctionDescriptor.of(JAVA_INT, JAVA_INT), fd));
    }
}
