package io.evenflow.tools.cli.commands;

import io.evenflow.EngineSettings;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.OutputOptions;
import io.evenflow.tools.cli.options.ProtocolOptions;
import io.evenflow.tools.cli.options.TestOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.evenflow.Client;
import io.evenflow.tools.tester.evenflow.Demo;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.IDefaultValueProvider;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;

@Command(
        name = "demo",
        description = "Run a server and a client on this host: 10 Gbit/s for 5 seconds, unless told otherwise.",
        defaultValueProvider = DemoCommand.Defaults.class)
public final class DemoCommand extends ReportingCommand {
    @Mixin
    TestOptions test;

    @Mixin
    ProtocolOptions wire;

    @Mixin
    OutputOptions outputs;

    @Mixin
    EngineOptions engine;

    static final class Defaults implements IDefaultValueProvider {
        private static final Map<String, String> VALUES = Map.of("--bitrate", "10G", "--time", "5");

        @Override
        public @Nullable String defaultValue(ArgSpec argument) {
            return argument instanceof OptionSpec option ? VALUES.get(option.longestName()) : null;
        }
    }

    @Override
    protected Job prepare(Console console) {
        Client client = test.client(interval());
        EngineSettings settings = engine.loopbackSettings(console);
        AddressResolver addresses = wire.addresses(client.settings());
        console.select(outputs.output());
        console.expect(test.expectations(client, true));
        return () -> Demo.run(settings, addresses, client, console);
    }
}
