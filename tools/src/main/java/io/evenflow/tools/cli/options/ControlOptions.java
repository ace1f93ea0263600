package io.evenflow.tools.cli.options;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose a congestion controller, for real flows and simulated ones. */
public final class ControlOptions {
    @Option(
            names = "--cc",
            paramLabel = "NAME",
            converter = Controllers.class,
            completionCandidates = Controllers.class,
            description = "The congestion controller: ${COMPLETION-CANDIDATES} (default: tfrc, or live with --latency)."
                    + " With none, -b is the rate, and 0 is unpaced.")
    @Nullable
    CongestionControl control;

    @Option(
            names = "--latency",
            paramLabel = "TIME",
            description = "Repair losses, and play out this long after the path's own delay, as in 200ms.")
    @Nullable
    Duration latency;

    @Option(names = "--faster-restart", description = "Regain the old rate sooner after an idle period.")
    boolean fasterRestart;

    @Option(
            names = "--decay-time",
            paramLabel = "SECONDS",
            description = "The idle time after which --faster-restart starts to forget the old rate.")
    @Nullable
    Duration decayTime;

    @Option(names = "--history-discounting", description = "Speed up sooner once losses stop (RFC 5348 section 5.5).")
    boolean historyDiscounting;

    @Option(names = "--ecn", description = "Send ECN-capable packets, and slow down for marks as for losses.")
    boolean ecn;

    /** Returns the settings with the flags that were given, and otherwise as they are. */
    public FlowSettings apply(FlowSettings defaults) {
        return apply(defaults, false);
    }

    /** The same, for a protocol that may bring a latency of its own, and with it the live controller. */
    public FlowSettings apply(FlowSettings defaults, boolean alwaysLive) {
        if (latency != null && latency.compareTo(FlowSettings.MAX_LATENCY) > 0) {
            throw new IllegalArgumentException(
                    "--latency is at most 8s, and a bare number is seconds; write milliseconds as in 200ms");
        }
        FlowSettings base = latency == null ? defaults : defaults.withLatency(latency);
        boolean implied = control == CongestionControl.LIVE && base.latency().isZero();
        if (implied && !alwaysLive) {
            throw new IllegalArgumentException("--cc live needs --latency");
        }
        TfrcSettings tfrc = base.tfrc();
        tfrc = tfrc.withFasterRestart(fasterRestart || tfrc.fasterRestart())
                .withHistoryDiscounting(historyDiscounting || tfrc.historyDiscounting());
        if (decayTime != null) {
            if (!tfrc.fasterRestart()) {
                throw new IllegalArgumentException("--decay-time needs --faster-restart");
            }
            tfrc = tfrc.withDecayTime(decayTime);
        }
        return (control == null || implied ? base : base.withCongestionControl(control))
                .withTfrc(tfrc)
                .withEcn(ecn || base.ecn())
                .validate();
    }

    /** Multicast has a controller of its own, which its address selects. */
    static final class Controllers extends Choices<CongestionControl> {
        Controllers() {
            super(List.copyOf(EnumSet.complementOf(EnumSet.of(CongestionControl.TFMCC))));
        }
    }
}
