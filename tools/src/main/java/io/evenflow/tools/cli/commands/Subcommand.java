package io.evenflow.tools.cli.commands;

import io.evenflow.EvenflowException;
import io.evenflow.engine.host.Shortage;
import io.evenflow.tools.cli.options.DistinctFiles;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.measure.TestOutcome;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** What every subcommand that reports shares: its flags are checked first, and any failure still gives one result. */
public abstract class Subcommand implements Callable<Integer> {
    /** The exit status of a run that succeeded, but did not meet an expectation. */
    public static final int NOT_AS_EXPECTED = 3;

    @Spec
    protected CommandSpec spec;

    /** The work that valid flags describe. */
    protected interface Job {
        /** Does it, and returns whether it succeeded. It throws only if it has not reported a result. */
        boolean run() throws InterruptedException;
    }

    /**
     * Checks the flags, and does nothing else yet.
     *
     * @throws IllegalArgumentException if they are wrong
     */
    protected abstract Job prepare(Console console);

    protected abstract boolean printsJson();

    /** Gives the result of a job that threw. */
    protected abstract void fail(Console console, String error);

    @Override
    public final Integer call() {
        Console console =
                new Console(spec.commandLine().getOut(), spec.commandLine().getErr(), printsJson());
        Job job;
        try {
            DistinctFiles.check(spec);
            job = prepare(console);
        } catch (IllegalArgumentException | EvenflowException e) {
            throw new ParameterException(spec.commandLine(), String.valueOf(e.getMessage()), e);
        }
        try {
            console.openFiles();
            if (job.run() && console.filesWritten()) {
                return console.metExpectations() ? ExitCode.OK : NOT_AS_EXPECTED;
            }
        } catch (EvenflowException | UncheckedIOException e) {
            fail(console, Shortage.messageOf(e));
        } catch (InterruptedException e) {
            fail(console, TestOutcome.INTERRUPTED);
        } catch (RuntimeException | Error e) {
            Optional<String> limit = Shortage.behind(e);
            if (limit.isEmpty()) {
                throw e;
            }
            fail(console, limit.get());
        } finally {
            console.closeFiles();
        }
        return ExitCode.SOFTWARE;
    }
}
