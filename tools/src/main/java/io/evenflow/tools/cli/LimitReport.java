package io.evenflow.tools.cli;

import io.evenflow.engine.host.Shortage;
import java.io.PrintWriter;
import java.util.Optional;
import java.util.function.IntSupplier;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParseResult;

/** Gives one line, and no stack trace, for a limit on files, memory or threads that no command has dealt with. */
final class LimitReport {
    private LimitReport() {}

    /** Runs a command, and returns its exit status. */
    static int run(IntSupplier command, PrintWriter err) {
        try {
            return command.getAsInt();
        } catch (RuntimeException | Error e) {
            if (!print(e, err)) {
                throw e;
            }
            return ExitCode.SOFTWARE;
        }
    }

    /** Does the same for the exceptions that picocli catches. */
    static int onException(Exception failure, CommandLine line, ParseResult parsed) throws Exception {
        if (!print(failure, line.getErr())) {
            throw failure;
        }
        return ExitCode.SOFTWARE;
    }

    /**
     * Does the same for every other thread that dies. One that had no heap left could not tell those who wait for it,
     * so the process then ends.
     */
    static void watchThreads(PrintWriter err) {
        // A string takes heap when it is first used.
        String heap = "heap space";
        Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> {
            if (failure instanceof OutOfMemoryError
                    && String.valueOf(failure.getMessage()).contains(heap)) {
                halt(failure, err);
            } else if (!print(failure, err)) {
                err.print("Exception in thread \"" + thread.getName() + "\" ");
                failure.printStackTrace(err);
                err.flush();
            }
        });
    }

    private static synchronized void halt(Throwable failure, PrintWriter err) {
        try {
            print(failure, err);
            // It waits for the line to be written.
            err.checkError();
        } finally {
            Runtime.getRuntime().halt(ExitCode.SOFTWARE);
        }
    }

    private static boolean print(Throwable failure, PrintWriter err) {
        Optional<String> limit = Shortage.behind(failure);
        limit.ifPresent(words -> err.println("evenflow: " + words));
        err.flush();
        return limit.isPresent();
    }
}
