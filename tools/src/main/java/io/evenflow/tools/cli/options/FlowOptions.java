package io.evenflow.tools.cli.options;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import picocli.CommandLine.Mixin;

/** The flags of a flow whose controller the user may choose. */
public final class FlowOptions {
    @Mixin
    DatagramOptions datagrams;

    @Mixin
    ControlOptions control;

    public FlowSettings settings() {
        FlowSettings settings = datagrams.apply(control.apply(FlowSettings.defaults()));
        if (settings.congestionControl() == CongestionControl.NONE && !datagrams.hasRate()) {
            throw new IllegalArgumentException("--cc none needs -b: a rate, or 0 for unpaced");
        }
        return settings;
    }
}
