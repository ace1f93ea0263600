package io.evenflow.tools.cli.commands;

import io.evenflow.linux.Platform;
import io.evenflow.tools.doctor.Doctor;
import io.evenflow.tools.result.json.ResultJson;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(name = "doctor", description = "Show what this host offers, and how to mend each shortfall.")
public final class DoctorCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Option(
            names = {"-J", "--json"},
            description = "Print the findings as one JSON document.")
    boolean json;

    @Override
    public Integer call() {
        if (json) {
            ResultJson.print(Doctor.result(), spec.commandLine().getOut());
        } else {
            Doctor.printText(spec.commandLine().getOut());
        }
        Optional<String> refusal = Platform.refusal();
        refusal.ifPresent(reason -> spec.commandLine().getErr().println("evenflow: " + reason));
        return refusal.isPresent() ? ExitCode.SOFTWARE : ExitCode.OK;
    }
}
