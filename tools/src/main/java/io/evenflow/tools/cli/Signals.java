package io.evenflow.tools.cli;

import io.evenflow.tools.console.SignalGrace;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntSupplier;
import picocli.CommandLine.ExitCode;

/** Turns Ctrl-C and SIGTERM into an interrupt of the main thread, and lets it finish and choose the exit status. */
final class Signals {

    private Signals() {}

    static void runAndExit(IntSupplier command) {
        Thread main = Thread.currentThread();
        CompletableFuture<Integer> status = new CompletableFuture<>();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> onShutdown(main, status), "evenflow-signal"));
        try {
            status.complete(command.getAsInt());
        } finally {
            status.complete(ExitCode.SOFTWARE);
        }
        System.exit(status.join());
    }

    private static void onShutdown(Thread main, CompletableFuture<Integer> status) {
        if (!status.isDone()) {
            main.interrupt();
            // Once a signal has begun the shutdown, only a halt can set the status.
            Runtime.getRuntime().halt(SignalGrace.await(status, ExitCode.SOFTWARE));
        }
    }
}
