package io.evenflow.sim.tcp;

import java.util.Locale;

/** The congestion control of the simulated TCP flows. */
public enum TcpControl {
    RENO,
    CUBIC;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
