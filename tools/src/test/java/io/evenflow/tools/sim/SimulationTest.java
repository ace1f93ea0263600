package io.evenflow.tools.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.sim.DelayLine;
import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.FlowMeter;
import io.evenflow.sim.PacketPool;
import io.evenflow.sim.PathSettings;
import io.evenflow.sim.SimPacket;
import io.evenflow.sim.tcp.TcpControl;
import io.evenflow.tfrc.protocol.evenflow.NativeWire;
import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import io.evenflow.tools.sim.scenario.FlowMix;
import io.evenflow.tools.sim.scenario.GroupSettings;
import io.evenflow.tools.sim.scenario.Scenario;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SimulationTest {
    private static final long MS = 1_000_000;
    private static final SourceSettings BULK =
            new SourceSettings(SourceSettings.BULK, 0, 0, 0, false, 0, 256, List.of());

    @Test
    void costGrowsInStepWithPackets() throws InterruptedException {
        assertEquals(eventsPerPacket(10_000_000), eventsPerPacket(200_000_000), 0.5);
    }

    @Test
    void aLiveFlowsIntervalsKeepOneCopyOfEachState() throws InterruptedException {
        Simulation run =
                new Simulation(scenario(10_000_000, FlowSettings.defaults().withLatency(Duration.ofMillis(200)), BULK));
        run.run();
        List<LiveState> states = run.flows.getFirst().intervals.stream()
                .map(SimInterval::controller)
                .toList();
        assertTrue(Set.copyOf(states).size() < states.size());
        states.forEach(state -> assertSame(states.get(states.indexOf(state)), state));
    }

    private static Scenario scenario(long rate, FlowSettings flow, SourceSettings source) {
        PathSettings path = new PathSettings(
                rate, 50 * MS, 100, PathSettings.Discipline.DROP_TAIL, 0, 0, 0, 0, MS, 1, 0, 1500, 0, false, 0);
        return new Scenario(
                "test",
                1,
                path,
                NativeWire.PROTOCOL,
                flow,
                source,
                new FlowMix(2, 2, 0, 1, new GroupSettings(0, MS, MS, 0, 0), 0, 0, TcpControl.RENO),
                List.of(),
                0,
                10_000 * MS,
                1000 * MS);
    }

    private static double eventsPerPacket(long rate) throws InterruptedException {
        Simulation run = new Simulation(scenario(rate, FlowSettings.defaults(), BULK));
        run.run();
        return (double) run.scheduler.events() / (double) run.link.counts.arrivals;
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 20, 200})
    void smallPacketVariantNeverSendsFourPacketsIn30Milliseconds(long rttMs) throws InterruptedException {
        EventScheduler scheduler = new EventScheduler();
        PacketPool pool = new PacketPool();
        Consumer<SimPacket> line = new DelayLine(scheduler, () -> rttMs * MS / 2, pool::deliver);
        List<Long> sentNs = new ArrayList<>();
        Consumer<SimPacket> tap = packet -> {
            if (packet.control == null) {
                sentNs.add(scheduler.nowNs());
            }
            line.accept(packet);
        };
        FlowSettings settings = FlowSettings.defaults()
                .withCongestionControl(CongestionControl.TFRC_SP)
                .withDatagramLength(100);
        SourceSettings spurts = new SourceSettings(SourceSettings.BULK, 0, 300 * MS, 50 * MS, true, 0, 256, List.of());
        DuplexPath path = new DuplexPath(scheduler, pool, tap, line, new FlowMeter());
        new UnicastFlow(path, scenario(10_000_000, settings, spurts), new SplittableRandom(1)).start();
        scheduler.runUntil(60_000 * MS);
        assertTrue(sentNs.size() > 3000);
        for (int i = 3; i < sentNs.size(); i++) {
            assertTrue(sentNs.get(i) - sentNs.get(i - 3) >= 30 * MS, "at packet " + i);
        }
    }
}
