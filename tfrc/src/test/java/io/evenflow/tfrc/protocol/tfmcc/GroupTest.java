package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.LAN_RTT;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The closed loop. All times are virtual. */
class GroupTest {
    private final VirtualGroup group = new VirtualGroup(FlowSettings.defaults());

    private static void assertSettled(double linkBitsPerSecond, double rate) {
        assertTrue(rate > 0.7 * linkBitsPerSecond && rate < 1.1 * linkBitsPerSecond, rate + " bit/s");
    }

    @ParameterizedTest
    @CsvSource({"false,false", "true,false", "false,true", "true,true"})
    void followsTheSlowestReceiverAsItGoesAndAnotherComes(boolean killed, boolean anySource) {
        group.anySource = anySource;
        group.joinLan(100e6);
        VirtualGroup.Host middle = group.joinLan(50e6);
        VirtualGroup.Host slow = group.joinLan(20e6);
        group.run(10 * SECOND);
        assertSettled(20e6, group.run(5 * SECOND));
        assertEquals(slow.id(), group.sender.limitingReceiver());

        slow.dead = killed;
        slow.close();
        group.run(3 * SECOND);
        assertSettled(50e6, group.run(3 * SECOND));
        assertEquals(middle.id(), group.sender.limitingReceiver());

        group.joinLan(10e6);
        group.run(2 * SECOND);
        assertSettled(10e6, group.run(5 * SECOND));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void reachesAGigabitOnAnUnlimitedPath(int receivers) {
        for (int i = 0; i < receivers; i++) {
            group.join(LAN_RTT);
        }
        group.runUntil(() -> 8 * group.sender.profile().ownController().rate() >= 1e9, 10 * SECOND);
    }

    @Test
    void keepsAShortQueueSteadyAndLosesLittle() {
        VirtualGroup.Host host = group.joinLan(20e6);
        group.run(15 * SECOND);
        long lostBefore = host.local.get(Counter.PACKETS_LOST);
        for (int i = 0; i < 100; i++) {
            assertSettled(20e6, group.run(50 * MS));
        }
        assertTrue(host.local.get(Counter.PACKETS_LOST) - lostBefore < 0.01 * 5 * 20e6 / 8 / 1400);
    }

    @Test
    void pausesOfTwentyMillisecondsDoNotUnsettleIt() {
        VirtualGroup.Host fast = group.joinLan(50e6);
        VirtualGroup.Host slow = group.joinLan(20e6);
        group.run(10 * SECOND);
        double total = 0;
        for (int i = 0; i < 30; i++) {
            List.of(fast, slow, group.source).get(i % 3).pausedUntilNs = group.nowNs + 20 * MS;
            total += group.run(300 * MS);
            assertNotEquals(0, group.sender.limitingReceiver());
        }
        assertSettled(20e6, total / 30);
    }

    @Test
    void aReceiverThatJoinsALosslessGroupLateCountsNoLossAndDoesNotSlowIt() {
        VirtualGroup capped = new VirtualGroup(FlowSettings.defaults().withMaxBitsPerSecond(40_000_000));
        capped.join(LAN_RTT);
        capped.run(10 * SECOND);
        VirtualGroup.Host late = capped.join(LAN_RTT);
        for (int i = 0; i < 1000; i++) {
            capped.run(MS);
            assertEquals(
                    1.25 * 40e6, 8 * capped.sender.profile().ownController().rate());
        }
        assertEquals(0, late.local.get(Counter.PACKETS_LOST));
        assertTrue(late.local.get(Counter.FEEDBACK_PACKETS) > 0);
    }

    @Test
    void slowStartsBackAfterIdleness() {
        VirtualGroup.Host host = group.join(40 * MS);
        host.bitsPerSecond = 20e6;
        group.run(30 * SECOND);
        double before = group.sender.profile().ownController().rate();
        group.idle = true;
        group.run(30 * SECOND);
        assertTrue(group.sender.profile().ownController().rate() < before / 16);
        assertEquals(Connection.State.OPEN, host.receiver.state());
        group.idle = false;
        group.runUntil(() -> group.sender.profile().ownController().rate() > 0.7 * before, 3 * SECOND);
    }

    @Test
    void aSenderWithLittleToSendKeepsItsRateAndHearsANewcomer() {
        group.intervalNs = 100 * MS;
        group.join(LAN_RTT);
        group.run(10 * SECOND);
        VirtualGroup.Host late = group.join(LAN_RTT);
        assertEquals(1400 * 8 * 10, group.run(10 * SECOND), 2000);
        assertTrue(late.local.get(Counter.FEEDBACK_PACKETS) > 0);
    }

    @Test
    void aFirstReceiverIsHeardSoonAfterALongWait() {
        group.run(120 * SECOND);
        assertEquals(1400 / 8.0, group.sender.profile().ownController().rate());
        group.joinLan(20e6);
        group.runUntil(() -> 8 * group.sender.profile().ownController().rate() > 14e6, 20 * SECOND);
    }

    @Test
    void goesOnWithoutAReceiverBelowTheMinimumRateAndTellsIt() {
        VirtualGroup strict = new VirtualGroup(FlowSettings.defaults().withMinBitsPerSecond(30_000_000));
        VirtualGroup.Host fast = strict.joinLan(50e6);
        List<VirtualGroup.Host> slow = List.of(strict.joinLan(20e6), strict.joinLan(5e6));
        strict.runUntil(() -> slow.stream().allMatch(host -> host.receiver.failure() != null), 20 * SECOND);
        assertEquals(
                "the sender excluded this receiver as too slow for its minimum rate of 30000000 bit/s",
                slow.getFirst().receiver.failure().reason());
        strict.run(3 * SECOND);
        assertSettled(50e6, strict.run(5 * SECOND));
        assertNull(fast.receiver.failure());
    }

    @Test
    void matchesTheEquationOnALossyPath() {
        group.join(100 * MS).loss = 0.01;
        group.run(60 * SECOND);
        double p = 0.01;
        double expected = 8 * 1400 / (0.1 * (Math.sqrt(2 * p / 3) + 12 * Math.sqrt(3 * p / 8) * p * (1 + 32 * p * p)));
        assertEquals(expected, group.run(200 * SECOND), 0.25 * expected);
    }

    @Test
    void aThousandReceiversSendFewReportsEvenWhenAllWorsenAtOnce() {
        for (int i = 0; i < 1000; i++) {
            group.join(group.random.nextLong(20 * MS, 200 * MS)).loss = group.random.nextDouble(0.001, 0.02);
        }
        int[] reports = new int[256];
        group.onReport = bytes -> {
            TfmccHeader report = VirtualGroup.header(bytes);
            reports[report.round()] += report.has(TfmccHeader.IS_CLR) ? 0 : 1;
        };
        group.run(60 * SECOND);
        group.hosts.forEach(host -> host.loss += 0.05);
        group.run(40 * SECOND);
        assertTrue(group.sender.rounds() > 20);
        assertTrue(Arrays.stream(reports).sum() <= 30 * group.sender.rounds(), Arrays.toString(reports));
        assertTrue(Arrays.stream(reports).allMatch(count -> count < 100), Arrays.toString(reports));
    }
}
