package io.evenflow.tools.cli.options;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that binds a command's sockets to one interface. */
public final class DeviceOption {
    @Option(
            names = "--bind-dev",
            paramLabel = "DEVICE",
            description = "Use only this interface, as HOST%%DEVICE does. -B sets the address, not the interface.")
    @Nullable
    String name;

    /** Returns the interface as the user wrote it, or null. */
    public @Nullable String name() {
        if (name != null && name.isEmpty()) {
            throw new IllegalArgumentException("--bind-dev needs the name of an interface");
        }
        return name;
    }
}
