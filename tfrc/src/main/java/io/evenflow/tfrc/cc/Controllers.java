package io.evenflow.tfrc.cc;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.cc.live.LiveController;
import io.evenflow.tfrc.cc.tfrc.TfrcSender;
import io.evenflow.tfrc.core.spi.Controller;

/** The only place outside a controller that names it. */
public final class Controllers {
    private Controllers() {}

    /** Is a {@link Controller.Factory}. */
    public static Controller open(FlowSettings settings, long nowNs) {
        return switch (settings.congestionControl()) {
            case TFRC, TFRC_3448, TFRC_SP ->
                new TfrcSender(settings.congestionControl(), settings.tfrc(), settings.datagramLength(), nowNs);
            case LIVE -> new LiveController(settings, nowNs);
            case NONE -> new NoControl(settings);
            case TFMCC -> throw new IllegalArgumentException("a TFMCC connection runs its own controller");
        };
    }
}
