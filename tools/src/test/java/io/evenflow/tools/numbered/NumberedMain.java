package io.evenflow.tools.numbered;

import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tools.cli.Main;

/** The command with one more protocol. It runs in a process of its own, so that no other test sees that protocol. */
public final class NumberedMain {
    private NumberedMain() {}

    public static void main(String[] args) {
        ProtocolRegistry.add(NumberedWire.PROTOCOL);
        Main.main(args);
    }
}
