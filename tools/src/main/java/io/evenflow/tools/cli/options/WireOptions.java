package io.evenflow.tools.cli.options;

import io.evenflow.tools.address.AddressResolver;
import picocli.CommandLine.Mixin;

/** The flags that choose the protocol of a test between two hosts, and the interface that carries it. */
public final class WireOptions extends ProtocolOptions {
    @Mixin
    DeviceOption device;

    @Override
    public AddressResolver addresses() {
        return new AddressResolver(wire, super.addresses().serviceCode(), device.name());
    }
}
