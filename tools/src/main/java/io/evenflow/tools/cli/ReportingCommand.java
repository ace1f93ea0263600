package io.evenflow.tools.cli;

import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.run.Console;
import picocli.CommandLine.Mixin;

/** A subcommand whose result is a test's or a simulation's. */
abstract class ReportingCommand extends Subcommand {
    @Mixin
    ReportOptions reporting;

    @Override
    final boolean printsJson() {
        return reporting.json;
    }

    @Override
    final void fail(Console console, String error) {
        console.report().end(TestOutcome.failure(error));
    }
}
