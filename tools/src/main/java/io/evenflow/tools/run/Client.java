package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.IoMode;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.report.TestOutcome;
import io.evenflow.tools.report.TestRole;
import io.evenflow.tools.report.WireFormat;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.regex.Pattern;

/**
 * The end that dials, and runs one test.
 *
 * @param settings those of each stream, except that a packet limit is shared out among them
 * @param interval the time between live reports, or zero for none
 * @param reverse whether the server sends
 */
public record Client(FlowSettings settings, Duration interval, int streams, boolean reverse) {
    private static final Duration REDIAL_PAUSE = Duration.ofMillis(200);
    private static final int MAX_REDIALS = 150;
    private static final Pattern LOOPBACK = Pattern.compile("://(127\\.|\\[::1])");
    private static final Pattern UNANSWERED = Pattern.compile("no answer|is a server running");

    /** Warms up, runs the test against an address, and returns whether it succeeded. */
    public boolean run(EngineSettings engineSettings, String address, Console console) throws InterruptedException {
        try (Engine engine = Engine.start(engineSettings)) {
            // The engine is about to refuse this, and a warm-up would only delay its reason.
            boolean doomed = engine.io() == IoMode.AF_XDP
                    && !reverse
                    && LOOPBACK.matcher(address).find();
            if (!doomed) {
                WarmUp.run(engine.io(), WireFormat.of(address).orElseThrow(), settings, console);
            }
            return test(engine, engineSettings.cpu(), address, console).succeeded();
        } catch (EvenflowException e) {
            String reason = String.valueOf(e.getMessage());
            // A server ignores the packets of another wire, or never sees them.
            if (UNANSWERED.matcher(reason).find()) {
                throw new EvenflowException(reason + "; both ends need the same --wire", e);
            }
            if (reason.contains("Bad Service Code")) {
                throw new EvenflowException(reason + "; give the server's with --service-code", e);
            }
            throw e;
        }
    }

    TestOutcome test(Engine engine, OptionalInt cpu, String address, Console console) throws InterruptedException {
        for (int redials = 0; ; redials++) {
            List<Flow> flows = new ArrayList<>();
            try {
                dial(engine, address, flows);
                noteNarrowing(flows.getFirst().settings(), console);
                return new TestMonitor(
                                cpu,
                                flows,
                                new TestRole(WireFormat.of(address).orElseThrow(), true, !reverse),
                                interval,
                                console.report())
                        .follow(console.progress());
            } catch (EvenflowException e) {
                if (redials == MAX_REDIALS || !String.valueOf(e.getMessage()).endsWith(Server.WARMING_UP)) {
                    throw e;
                }
            } finally {
                flows.forEach(Flow::finish);
                flows.forEach(Flow::close);
            }
            console.progress().show("Waiting for the server to warm up");
            Thread.sleep(REDIAL_PAUSE);
        }
    }

    private void dial(Engine engine, String address, List<Flow> flows) throws InterruptedException {
        long packets = settings.packetLimit();
        for (int i = 0; i < streams; i++) {
            FlowSettings own = settings.withPacketLimit(packets / streams + (i < packets % streams ? 1 : 0));
            flows.add(
                    reverse
                            ? engine.openReceiver(address, own, Server.DISCARD)
                            : engine.openSender(address, own, PayloadSource.filler()));
        }
        for (Flow flow : flows) {
            flow.awaitOpen();
        }
    }

    private void noteNarrowing(FlowSettings granted, Console console) {
        if (granted.maxBitsPerSecond() != settings.maxBitsPerSecond()) {
            console.warn("the server caps the rate at " + HumanFormat.rate((double) granted.maxBitsPerSecond()));
        }
        if (granted.socketBufferBytes() != settings.socketBufferBytes()) {
            console.warn("the server limits its socket buffer to " + HumanFormat.size(granted.socketBufferBytes()));
        }
        if (granted.maxBurstPackets() != settings.maxBurstPackets()) {
            console.warn("the server limits its bursts to " + granted.maxBurstPackets() + " packets");
        }
    }
}
