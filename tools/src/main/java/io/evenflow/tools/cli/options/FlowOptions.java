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

    /** Returns the settings of a test. */
    public FlowSettings settings() {
        return fromFlags(false);
    }

    /**
     * Returns the settings of a relay, in which a key turns encryption on.
     *
     * @param alwaysLive whether the flow has a latency without {@code --latency}, and a source that sets its rate
     */
    public FlowSettings settings(boolean alwaysLive) {
        return fromFlags(alwaysLive).withEncryption(datagrams.key.encryptsUserData());
    }

    private FlowSettings fromFlags(boolean alwaysLive) {
        FlowSettings settings = datagrams.apply(control.apply(FlowSettings.defaults(), alwaysLive));
        if (settings.congestionControl() == CongestionControl.NONE && !datagrams.hasRate() && !alwaysLive) {
            throw new IllegalArgumentException("--cc none needs -b: a rate, or 0 for unpaced");
        }
        return settings;
    }
}
