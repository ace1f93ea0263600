package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.PayloadSource;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.report.TestRole;
import io.evenflow.tools.report.WireFormat;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * One end of a multicast test: the sender, or one of the receivers.
 *
 * @param address the group, as an engine takes it
 * @param interval the time between live reports, or zero for none
 */
public record Member(String address, FlowSettings settings, Duration interval, boolean sends) {
    /** How long a receiver that was given a duration waits for its first packet. */
    private static final int PATIENCE_SECONDS = 30;

    private static final Duration OPEN_POLL = Duration.ofMillis(20);

    /** Warms up, takes part in the group, and returns whether that succeeded. */
    public boolean run(EngineSettings engineSettings, Console console) throws InterruptedException {
        try (Engine engine = Engine.start(engineSettings)) {
            // The warm-up is unicast, so that the group sees nothing of it.
            WarmUp.run(engine.io(), WireFormat.NATIVE, settings.withMinBitsPerSecond(0), console);
            try (Flow flow =
                    sends ? engine.openSender(address, settings, PayloadSource.filler()) : join(engine, console)) {
                awaitOpen(flow);
                boolean succeeded = new TestMonitor(
                                engineSettings.cpu(),
                                List.of(flow),
                                new TestRole(WireFormat.TFMCC, false, sends),
                                interval,
                                console.report())
                        .follow(console.progress())
                        .succeeded();
                if (sends && flow.get(Counter.FEEDBACK_PACKETS) == 0) {
                    console.warn("no receiver reported, so the rate never rose. A first report takes about 3 s;"
                            + " check --ttl, --key-file, and that firewalls pass this port and the next");
                }
                return succeeded;
            }
        }
    }

    private Flow join(Engine engine, Console console) {
        Flow flow = engine.openReceiver(address, settings, Server.DISCARD);
        console.printNotices();
        console.status("Waiting for a sender on " + address);
        return flow;
    }

    private void awaitOpen(Flow flow) throws InterruptedException {
        long giveUpNs = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
        while (!settings.duration().isZero() && flow.state() == Flow.State.CONNECTING) {
            if (System.nanoTime() - giveUpNs > 0) {
                throw new EvenflowException("no sender was heard in " + PATIENCE_SECONDS + " s");
            }
            flow.awaitClosed(OPEN_POLL);
        }
        flow.awaitOpen();
    }
}
