package io.evenflow.tools.cli.gateway;

import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Reads the gateway's file again after each SIGHUP. It uses another thread, so that a slow disk holds up no stream. */
final class FileFollower {
    private final Path file;
    private final AtomicBoolean asked = new AtomicBoolean();
    private @Nullable FutureTask<GatewayFile> reading;

    FileFollower(Path file) {
        this.file = file;
        HangUp.onEach(() -> asked.set(true));
    }

    /**
     * Returns the file if a reading has just ended. Signals that come during one reading lead to one more.
     *
     * @throws IllegalArgumentException if the file has an error
     */
    Optional<GatewayFile> poll() {
        FutureTask<GatewayFile> task = reading;
        if (task == null && asked.getAndSet(false)) {
            FutureTask<GatewayFile> next = new FutureTask<>(() -> GatewayFile.read(file));
            Thread.ofPlatform().daemon().name("evenflow-reload").start(next);
            reading = next;
        } else if (task != null && task.isDone()) {
            reading = null;
            if (task.state() == FutureTask.State.SUCCESS) {
                return Optional.of(task.resultNow());
            }
            Throwable failure = task.exceptionNow();
            throw failure instanceof IllegalArgumentException error
                    ? error
                    : new IllegalArgumentException(
                            "cannot read " + file + ": " + failure.getClass().getName(), failure);
        }
        return Optional.empty();
    }
}
