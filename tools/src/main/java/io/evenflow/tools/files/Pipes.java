package io.evenflow.tools.files;

import io.evenflow.linux.Epoll;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Platform;
import io.evenflow.linux.SystemException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** Tells a pipe from other files, and when its reader has gone. */
final class Pipes {
    private static final int STANDARD_OUTPUT = 1;
    private static final int EPIPE = 32;
    private static final int S_IFMT = 0xF000;
    private static final int S_IFIFO = 0x1000;

    /** A thread that woke more often might disturb the pacing. */
    private static final Duration LOOK = Duration.ofSeconds(1);

    private Pipes() {}

    static boolean isFifo(Path file) {
        try {
            return ((Integer) Files.getAttribute(file, "unix:mode") & S_IFMT) == S_IFIFO;
        } catch (IOException | UnsupportedOperationException e) {
            return false;
        }
    }

    /** Returns whether a write failed for want of a reader. The JDK gives only the error's text, in some language. */
    static boolean isBroken(IOException failure) {
        return "Broken pipe".equals(failure.getMessage())
                || (Platform.refusal().isEmpty() && Errno.text(EPIPE).equals(failure.getMessage()));
    }

    /** If standard output is a pipe, has another thread act once it has no reader, though nothing is written. */
    static void watchStandardOutput(Runnable onReaderGone) {
        try {
            String target = Files.readSymbolicLink(Path.of("/proc/self/fd/" + STANDARD_OUTPUT))
                    .toString();
            if (target.startsWith("pipe:") && Platform.refusal().isEmpty()) {
                Thread.ofPlatform().name("evenflow-pipe").daemon().start(() -> watch(onReaderGone));
            }
        } catch (IOException e) {
            // Without /proc, only a write shows it.
        }
    }

    private static void watch(Runnable onReaderGone) {
        try (Epoll events = new Epoll()) {
            // The writing end never has input, so its one event is the error of having no reader.
            events.add(STANDARD_OUTPUT);
            while (events.poll() == 0) {
                Thread.sleep(LOOK);
            }
            onReaderGone.run();
        } catch (SystemException | InterruptedException e) {
            // The next write still shows it.
        }
    }
}
