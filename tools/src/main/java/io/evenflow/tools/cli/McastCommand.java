package io.evenflow.tools.cli;

import io.evenflow.EngineSettings;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.run.Console;
import io.evenflow.tools.run.MulticastMember;
import io.evenflow.tools.run.OutputSettings;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "mcast",
        description = "Test multicast: one sender, at the rate of the most limited receiver.",
        subcommands = {McastCommand.Send.class, McastCommand.Receive.class})
final class McastCommand {
    /** What both ends take. */
    abstract static class End extends ReportingCommand {
        @Mixin
        GroupOptions group;

        @Option(
                names = {"-O", "--omit"},
                paramLabel = "SECONDS",
                description = "Run this much longer at first, and leave it out of the results.")
        Duration omit = Duration.ZERO;

        @Mixin
        DatagramOptions datagrams;

        @Mixin
        OutputOptions outputs;

        @Mixin
        EngineOptions engine;

        final FlowSettings settings(Duration time) {
            return datagrams.apply(FlowSettings.defaults()).withOmit(omit).withDuration(time);
        }

        final Job job(FlowSettings flow, boolean sends, Console console) {
            MulticastMember member = new MulticastMember(group.address(sends), flow, reporting.interval(), sends);
            EngineSettings settings = engine.settings(console);
            OutputSettings output = outputs.output();
            return () -> {
                console.open(output);
                return member.run(settings, console);
            };
        }
    }

    @Command(name = "send", description = "Send to a group, and show which receiver limits the rate.")
    static final class Send extends End {
        @Option(
                names = {"-t", "--time"},
                paramLabel = "SECONDS",
                description = "How long to send, or 0 for until interrupted (default: 10).")
        Duration time = Duration.ofSeconds(10);

        @Mixin
        MinRateOption minRate;

        @Override
        Job prepare(Console console) {
            return job(minRate.apply(settings(time)), true, console);
        }
    }

    @Command(name = "recv", description = "Join a group, and report rate, loss and delay.")
    static final class Receive extends End {
        @Option(
                names = {"-t", "--time"},
                paramLabel = "SECONDS",
                description = "Leave this long after the first packet (default: stay until the sender finishes).")
        Duration time = Duration.ZERO;

        @Override
        Job prepare(Console console) {
            if (datagrams.bitsPerSecond != null) {
                throw new IllegalArgumentException("-b is the sender's to give");
            }
            return job(settings(time), false, console);
        }
    }
}
