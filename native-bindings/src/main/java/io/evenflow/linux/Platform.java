package io.evenflow.linux;

import java.util.Optional;

/**
 * The one platform that the bindings were generated for. Others lay structures out differently: {@code epoll_event} is
 * packed only on x86-64, for example. Asking makes no native call.
 */
public final class Platform {
    private Platform() {}

    /** Returns why the bindings must not be used in this JVM, or nothing if they may be. */
    public static Optional<String> refusal() {
        String system = System.getProperty("os.name");
        String processor = System.getProperty("os.arch");
        return system.equals("Linux") && (processor.equals("amd64") || processor.equals("x86_64"))
                ? Optional.empty()
                : Optional.of("Evenflow needs Linux on x86-64, and this is " + system + " on " + processor);
    }

    /** Returns the number of the system call bpf, for which libc has no function. */
    public static int bpfSystemCall() {
        return System.getProperty("os.arch").equals("aarch64") ? 280 : 321;
    }
}
