package io.evenflow.tools.cli.commands;

import io.evenflow.EngineSettings;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.cli.options.DatagramOptions;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.GroupOptions;
import io.evenflow.tools.cli.options.MinRateOption;
import io.evenflow.tools.cli.options.OutputOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.evenflow.MulticastMember;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "mcast",
        description = "Test multicast: one sender, at the rate of the most limited receiver.",
        subcommands = {McastCommand.Send.class, McastCommand.Receive.class})
public final class McastCommand {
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
            return TestLimits.with(datagrams.apply(FlowSettings.defaults()), new TestPlan(omit, time, 0));
        }

        final Job job(FlowSettings flow, boolean sends, Console console) {
            KnownProtocols.checkControl(KnownProtocols.with(Ability.MULTICAST).getFirst(), flow);
            MulticastMember member = new MulticastMember(group.address(sends), flow, interval(), sends);
            EngineSettings settings = engine.settings(console);
            console.select(outputs.output());
            return () -> member.run(settings, console);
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
        protected Job prepare(Console console) {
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
        protected Job prepare(Console console) {
            if (datagrams.hasRate()) {
                throw new IllegalArgumentException("-b is the sender's to give");
            }
            return job(settings(time), false, console);
        }
    }
}
