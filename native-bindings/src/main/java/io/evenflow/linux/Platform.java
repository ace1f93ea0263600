package io.evenflow.linux;

import io.evenflow.linux.generated.libc.epoll_data;
import io.evenflow.linux.generated.libc.epoll_event;
import java.lang.foreign.GroupLayout;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.ValueLayout;
import java.util.Optional;

/**
 * The platforms that the bindings suit. They were generated for Linux on x86-64, and ARM64 differs only in
 * {@code epoll_event} and the numbers of system calls. Asking makes no native call.
 */
public final class Platform {
    private Platform() {}

    /** Returns why the bindings must not be used in this JVM, or nothing if they may be. */
    public static Optional<String> refusal() {
        String system = System.getProperty("os.name");
        String processor = System.getProperty("os.arch");
        return system.equals("Linux") && (processor.equals("amd64") || processor.equals("x86_64") || isArm64())
                ? Optional.empty()
                : Optional.of("Evenflow needs Linux on x86-64 or ARM64, and this is " + system + " on " + processor);
    }

    static boolean isArm64() {
        return System.getProperty("os.arch").equals("aarch64");
    }

    /** Returns the number of the system call bpf, for which libc has no function. */
    public static int bpfSystemCall() {
        return isArm64() ? 280 : 321;
    }

    /** Returns the layout of {@code struct epoll_event}. The generated one is packed, which is so only on x86-64. */
    static GroupLayout epollEvent() {
        return isArm64()
                ? MemoryLayout.structLayout(
                                ValueLayout.JAVA_INT.withName("events"),
                                MemoryLayout.paddingLayout(Integer.BYTES),
                                epoll_data.layout().withName("data"))
                        .withName("epoll_event")
                : epoll_event.layout();
    }
}
