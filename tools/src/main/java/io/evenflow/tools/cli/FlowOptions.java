package io.evenflow.tools.cli;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import picocli.CommandLine.Mixin;

/** The flags of a flow whose controller the user may choose. */
final class FlowOptions {
    @Mixin
    DatagramOptions datagrams;

    @Mixin
    ControlOptions control;

    FlowSettings settings() {
        FlowSettings settings = datagrams.apply(control.apply(FlowSettings.defaults()));
        if (settings.congestionControl() == CongestionControl.NONE && datagrams.bitsPerSecond == null) {
            throw new IllegalArgumentException("--cc none needs -b: a rate, or 0 for unpaced");
        }
        return settings;
    }
}
