package io.evenflow.tools.sim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.nativewire.NativeWire;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SimulationTest {
    private static final long MS = 1_000_000;
    private static final SourceSettings BULK = new SourceSettings(SourceSettings.BULK, 0, 0, 0, false, 0, 256);

    @Test
    void costGrowsInStepWithPackets() throws InterruptedException {
        assertEquals(eventsPerPacket(10_000_000), eventsPerPacket(200_000_000), 0.5);
    }

    private static double eventsPerPacket(long rate) throws InterruptedException {
        PathSettings path = new PathSettings(rate, 50 * MS, 100, PathSettings.Discipline.DROP_TAIL, 0, 0, 0, MS);
        Simulation run = new Simulation(new Scenario(
                "test",
                1,
                path,
                NativeWire.PROTOCOL,
                FlowSettings.defaults(),
                BULK,
                new Population(2, 2, 0, 1, Audience.NONE, 0, 0),
                List.of(),
                0,
                10_000 * MS,
                0));
        run.run();
        return (double) run.timeline.events() / (double) run.link.arrivals;
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 20, 200})
    void smallPacketVariantNeverSendsFourPacketsIn30Milliseconds(long rttMs) throws InterruptedException {
        Timeline timeline = new Timeline();
        Packet.Pool pool = new Packet.Pool();
        Hop line = new DelayLine(timeline, () -> rttMs * MS / 2, pool::deliver);
        List<Long> sentNs = new ArrayList<>();
        Hop tap = packet -> {
            if (packet.control == null) {
                sentNs.add(timeline.nowNs());
            }
            line.accept(packet);
        };
        FlowSettings settings = FlowSettings.defaults()
                .withCongestionControl(CongestionControl.TFRC_SP)
                .withDatagramLength(100);
        SourceSettings spurts = new SourceSettings(SourceSettings.BULK, 0, 300 * MS, 50 * MS, true, 0, 256);
        new UnicastFlow(
                        new Route(timeline, pool, tap, line),
                        NativeWire.PROTOCOL,
                        settings,
                        spurts,
                        new SplittableRandom(1))
                .start();
        timeline.runUntil(60_000 * MS);
        assertTrue(sentNs.size() > 3000);
        for (int i = 3; i < sentNs.size(); i++) {
            assertTrue(sentNs.get(i) - sentNs.get(i - 3) >= 30 * MS, "at packet " + i);
        }
    }
}
