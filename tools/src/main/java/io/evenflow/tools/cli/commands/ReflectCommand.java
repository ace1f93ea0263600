package io.evenflow.tools.cli.commands;

import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.cli.options.AddressOptions;
import io.evenflow.tools.cli.options.DeviceOption;
import io.evenflow.tools.cli.options.LoopOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.ping.LoopSettings;
import io.evenflow.tools.ping.PingProtocol;
import io.evenflow.tools.ping.ReflectServer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "reflect", description = "Be the far end of a ping: a reflector for STAMP and TWAMP Light.")
public final class ReflectCommand extends Subcommand {
    @Mixin
    AddressOptions address = new AddressOptions(PingProtocol.STAMP.port());

    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Listen on this local address (default: all).")
    String bind = "";

    @Mixin
    DeviceOption device;

    @Mixin
    LoopOptions loop;

    @Override
    protected Job prepare(Console console) {
        AddressFamily family = address.family();
        LoopSettings settings = loop.settings();
        String deviceName = device.name();
        console.runUnattended();
        return () -> {
            ReflectServer.run(bind, address.port, DeviceChoice.of(deviceName, bind), family, settings, console);
            return true;
        };
    }

    @Override
    protected boolean printsJson() {
        return false;
    }

    @Override
    protected void fail(Console console, String error) {
        console.warn(error);
    }
}
