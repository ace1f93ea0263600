package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.testing.RandomFile;
import io.evenflow.tfrc.testing.SeededRun;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A whole stream to a group, which cannot repair. */
class WholeGroupTest {
    private RandomFile file;
    private VirtualGroup group;

    private void send(FlowSettings settings, int length) {
        file = new RandomFile(new SplittableRandom(1), length);
        group = new VirtualGroup(settings.withWhole(true));
        group.payloads = file;
    }

    private VirtualGroup.Host join(FlowSettings own) {
        VirtualGroup.Host host = group.join(own, 10 * MS);
        host.handler = file.new Copy();
        return host;
    }

    private VirtualGroup.Host join() {
        return join(SessionTest.OPEN);
    }

    private long finish() {
        long tookNs = group.runUntil(() -> group.sender.state() == Connection.State.CLOSED, 120 * SECOND);
        group.run(SECOND);
        return tookNs;
    }

    private static void assertWhole(VirtualGroup.Host host) {
        assertEquals(Connection.State.CLOSED, host.receiver.state());
        assertNull(host.receiver.failure());
        assertTrue(((RandomFile.Copy) host.handler).isWhole());
    }

    private static void assertIncomplete(VirtualGroup.End end, String words) {
        Failure failure = end.connection.failure();
        assertEquals(FailureCause.INCOMPLETE, failure.cause());
        assertTrue(failure.reason().contains(words), failure.reason());
    }

    @Test
    void noEndThatLacksAPartSucceeds() {
        SeededRun.forEachSeed(SeededGroupFile::new);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 500_000})
    void waitsForAFirstReceiverAndASecondForTheOthers(int length) {
        send(SessionTest.KEYED, length);
        group.run(600 * SECOND);
        VirtualGroup.Host first = join(SessionTest.KEYED);
        group.run(900 * MS);
        assertEquals(0, group.packets);
        assertTrue(first.receiver.settings().whole());
        VirtualGroup.Host second = join(SessionTest.KEYED);
        // Four seconds at the cap, after a start of about six that the long wait has not slowed.
        assertTrue(finish() < 13 * SECOND);
        assertNull(group.sender.failure());
        assertWhole(first);
        assertWhole(second);
        assertEquals(group.packets, first.local.get(Counter.PACKETS_RECEIVED));
        assertEquals(0, first.local.get(Counter.PACKETS_LOST));
    }

    @Test
    void goesOnWaitingIfTheOnlyReceiverLeavesBeforeTheStart() {
        send(SessionTest.OPEN, 1000);
        VirtualGroup.Host impatient = join();
        group.run(500 * MS);
        impatient.close();
        group.run(10 * SECOND);
        assertIncomplete(impatient, "closed before the end");
        VirtualGroup.Host next = join();
        finish();
        assertNull(group.sender.failure());
        assertWhole(next);
    }

    @ParameterizedTest
    @ValueSource(strings = {"lost or came out of order", "joined after"})
    void finishesForTheOthersAndThenFails(String what) {
        send(SessionTest.OPEN, 500_000);
        VirtualGroup.Host lucky = join();
        VirtualGroup.Host unlucky = what.startsWith("lost") ? join() : null;
        group.runUntil(() -> group.packets >= 100, 20 * SECOND);
        unlucky = unlucky == null ? join() : unlucky;
        unlucky.loss = 1;
        group.run(50 * MS);
        unlucky.loss = 0;
        group.run(100 * MS);
        assertIncomplete(unlucky, what);
        finish();
        assertWhole(lucky);
        assertIncomplete(group.source, "a receiver lacks a part");
    }

    @Test
    void aLostTailFailsBothEnds() {
        send(SessionTest.OPEN, 1);
        VirtualGroup.Host host = join();
        host.fate = bytes -> bytes.length == TfmccHeader.LENGTH + 1 ? VirtualPath.DROP : VirtualPath.DELIVER;
        finish();
        assertIncomplete(host, "the last packets were lost");
        assertIncomplete(group.source, "tfrc://");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void stopsOnceAllHaveGone(boolean killed) {
        send(SessionTest.OPEN, 10_000_000);
        VirtualGroup.Host host = join();
        group.run(10 * SECOND);
        host.dead = killed;
        host.close();
        // 15 s of silence, and at most 8 s to the next packet.
        assertTrue(finish() < (killed ? 24 * SECOND : 20 * MS));
        assertIncomplete(group.source, killed ? "fallen silent" : "left early");
    }

    @Test
    void aReceiverThatDiesBesideAnotherIsMissedAtTheEnd() {
        send(SessionTest.OPEN, 200_000);
        VirtualGroup.Host survivor = join();
        VirtualGroup.Host victim = join();
        group.run(2 * SECOND);
        victim.dead = true;
        finish();
        assertWhole(survivor);
        assertIncomplete(group.source, "1 of the receivers did not confirm");
    }

    @Test
    void anIdleSourceIsNoSignThatTheReceiversHaveGone() {
        send(SessionTest.OPEN, 500_000);
        VirtualGroup.Host host = join();
        group.runUntil(() -> group.packets >= 100, 20 * SECOND);
        host.fate = bytes -> bytes[1] == TfmccHeader.REPORT ? VirtualPath.DROP : VirtualPath.DELIVER;
        group.run(50 * MS);
        group.idle = true;
        group.run(60 * SECOND);
        host.fate = bytes -> VirtualPath.DELIVER;
        group.idle = false;
        finish();
        assertNull(group.sender.failure());
        assertWhole(host);
    }

    @Test
    void aCloseBeforeTheEndIsAnAbort() {
        send(SessionTest.OPEN, 500_000);
        VirtualGroup.Host host = join();
        group.run(5 * SECOND);
        group.source.close();
        finish();
        assertIncomplete(group.source, "closed before the end");
        assertIncomplete(host, "the sender stopped");
    }

    @Test
    void aReceiverWithoutTheKeyDoesNotStartTheStreamAndIsToldWhy() {
        send(SessionTest.KEYED, 1000);
        VirtualGroup.Host keyless = join();
        group.run(10 * SECOND);
        assertEquals(Connection.State.CONNECTING, group.sender.state());
        assertEquals(FailureCause.AUTHENTICATION, keyless.receiver.failure().cause());
    }

    @Test
    void aReceiverThatAsksForAWholeStreamTakesNoOther() {
        group = new VirtualGroup(SessionTest.OPEN);
        VirtualGroup.Host host = group.join(SessionTest.OPEN.withWhole(true), MS);
        group.run(SECOND);
        assertEquals(FailureCause.INCOMPATIBLE_PEER, host.receiver.failure().cause());
        assertEquals(0, host.payloadBytes);
    }
}
