package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.ADDRESS;
import static io.evenflow.tfrc.testing.VirtualPath.DELAY;
import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.peer.HelloReplayFilter;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class HandshakeTest {
    private final VirtualPath path = new VirtualPath(true);

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theRoundTripLeavesOutTheWaitForRepeats(boolean clientSends) {
        VirtualPath lossy = new VirtualPath(clientSends).withFixedLength();
        lossy.fate = packet -> Set.of(1, 4, 6).contains(lossy.log.size()) ? DROP : DELIVER;
        lossy.open();
        assertEquals(5, lossy.sent(PacketFormat.HELLO).size());
        assertEquals(2 * DELAY, lossy.sender.handshakeRttNs);
    }

    @Test
    void anAcceptedSenderWaitsForTheFirstQuery() {
        VirtualPath reverse = new VirtualPath(false);
        reverse.fate = packet -> packet.type() == PacketFormat.QUERY ? DROP : DELIVER;
        reverse.connect().run(500 * MS);
        assertEquals(Connection.State.CONNECTING, reverse.sending().state());
        reverse.fate = packet -> DELIVER;
        reverse.run(SECOND);
        assertEquals(Connection.State.OPEN, reverse.sending().state());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anAcceptedSenderThatGetsNoQuerySendsOnlyAcceptsAndEnds(boolean closes) {
        VirtualPath reverse = new VirtualPath(false).withFixedLength();
        reverse.fate = packet -> packet.type() == PacketFormat.ACCEPT ? DROP : DELIVER;
        reverse.connect().run(100 * MS);
        if (closes) {
            reverse.sending().close(reverse.nowNs);
        }
        reverse.run(10 * SECOND);
        assertEquals("the peer did not complete the handshake in 10 s", reverse.listener.failure());
        assertEquals(
                Set.of(PacketFormat.HELLO, PacketFormat.RETRY, PacketFormat.ACCEPT),
                reverse.log.stream().map(VirtualPath.Packet::type).collect(Collectors.toSet()));
    }

    @Test
    void aFloodOfUnansweredHellosSpoilsNoCookie() {
        byte[] proven = provenHello();
        byte[] forged = proven.clone();
        path.fate = packet -> DROP;
        for (int id = 0; id < 3 * HelloReplayFilter.CAPACITY; id++) {
            assertNull(
                    path.offerToAcceptor(ByteBuffer.wrap(forged).putLong(8, id).array(), ADDRESS));
        }
        assertNotNull(path.offerToAcceptor(proven, ADDRESS));
    }

    @Test
    void theListenerMayNotLiftALimit() {
        path.settings = TestLimits.withPacketLimit(path.settings, 10);
        path.grant = asked -> TestLimits.withPacketLimit(asked, 0);
        path.connect().run(SECOND);
        assertEquals("the granted settings are unusable: they allow more than was asked for", path.client.failure());
    }

    @Test
    void everySettingCrossesInBothDirections() throws ReflectiveOperationException {
        TestPlan plan = new TestPlan(Duration.ofSeconds(2), Duration.ofDays(3650), 1L << 40);
        path.settings = TestLimits.with(FlowSettings.defaults(), plan)
                .withCongestionControl(CongestionControl.TFRC_SP)
                .withEcn(true)
                .withMaxBitsPerSecond(400_000_000_000L)
                .withDatagramLength(8972)
                .withMaxBurstPackets(9)
                .withDscp(46)
                .withSynchronizedClocks(true)
                .withGso(false)
                .withGro(false)
                .withSocketBufferBytes(12345)
                .withReportInterval(Duration.ofMillis(250))
                .withTfrc(TfrcSettings.defaults()
                        .withFasterRestart(true)
                        .withDecayTime(Duration.ofSeconds(5))
                        .withHistoryDiscounting(true)
                        .withDiscountThreshold(0.3)
                        .withLossIntervals(6)
                        .withPacketsPerAck(2)
                        .withMinRto(Duration.ofSeconds(1))
                        .withRttFilter(0.5)
                        .withOscillationReduction(false)
                        .withOscillationFilter(0.7)
                        .withLargestSegmentSize(true)
                        .withNominalSegmentSize(536)
                        .withHeaderAllowance(60)
                        .withMinFeedbackInterval(Duration.ofNanos(1))
                        .withMinReceiveRateWindow(Duration.ofNanos(2))
                        .withMinNoFeedbackTimeout(Duration.ofNanos(3))
                        .withMinOscillationSample(Duration.ofNanos(4)));
        path.open();
        assertSameSettings(path.settings, path.client.connection().settings());
        assertEquals(plan, TestLimits.plan(path.client.connection().settings()));
    }

    private static void assertSameSettings(Object expected, Object actual) throws ReflectiveOperationException {
        for (var getter : expected.getClass().getDeclaredMethods()) {
            if (getter.getParameterCount() > 0 || getter.getModifiers() != java.lang.reflect.Modifier.PUBLIC) {
                continue;
            }
            if (getter.getReturnType() == TfrcSettings.class) {
                assertSameSettings(getter.invoke(expected), getter.invoke(actual));
            } else if (getter.getReturnType() != FlowSettings.class) {
                assertEquals(getter.invoke(expected), getter.invoke(actual), getter.getName());
            }
        }
    }

    @Test
    void theListenerMayNarrowTheSettings() {
        path.grant = asked -> asked.withMaxBitsPerSecond(1000);
        assertEquals(1000, path.open().sending().settings().maxBitsPerSecond());
    }

    @Test
    void theListenerMayNotTakeAwayCongestionControl() {
        path.grant = asked -> asked.withCongestionControl(CongestionControl.NONE);
        path.connect().run(SECOND);
        assertEquals("the granted settings are unusable: they allow more than was asked for", path.client.failure());
    }

    @Test
    void aRefusalArrivesAsOneHarmlessLine() {
        path.refusal = "full\n\u001b[2J" + "é".repeat(200);
        path.connect().run(SECOND);
        assertEquals("refused: full??[2J" + "é".repeat(123), path.client.failure());
    }

    @Test
    void silenceFailsTheHandshakeAfterThreeSeconds() {
        path.fate = packet -> DROP;
        path.connect();
        assertEquals(3 * SECOND, path.runUntil(() -> path.sending().state() == Connection.State.CLOSED));
        assertEquals("no answer in 3 s", path.client.failure());
    }

    @Test
    void aClosedPortIsTriedForThreeSecondsAndThenNamed() {
        path.fate = packet -> DROP;
        path.connect().sending().onUnreachable("connection refused", path.nowNs);
        assertEquals(3 * SECOND, path.runUntil(() -> path.sending().state() == Connection.State.CLOSED));
        assertEquals("connection refused (is a server running there?)", path.client.failure());
    }

    @Test
    void aCookieIsGoodOnlyForItsAddressItsIdAndThirtySeconds() {
        byte[] hello = provenHello();
        assertNull(path.offerToAcceptor(hello, VirtualPath.otherAddress(1)));
        for (int offset : new int[] {15, 47, 48, 63}) {
            byte[] changed = hello.clone();
            changed[offset] ^= 1;
            assertNull(path.offerToAcceptor(changed, ADDRESS));
        }
        path.nowNs = ByteBuffer.wrap(hello).getLong(40) + 30 * SECOND;
        assertNotNull(path.offerToAcceptor(hello, ADDRESS));
        path.nowNs++;
        assertNull(path.offerToAcceptor(hello, ADDRESS));
    }

    @Test
    void anUnprovenPeerNeverGetsMoreBytesThanItSent() {
        byte[] hello = provenHello();
        ByteBuffer.wrap(hello).putLong(40, -1).putShort(81, (short) 0);
        for (int length = 0; length <= hello.length; length++) {
            path.log.clear();
            assertNull(path.offerToAcceptor(Arrays.copyOf(hello, length), ADDRESS));
            assertEquals(
                    length < 83 ? 0 : 56,
                    path.log.stream().mapToInt(p -> p.bytes().length).sum());
        }
    }

    @Test
    void anInvalidSettingIsRefusedByName() {
        byte[] hello = provenHello();
        ByteBuffer.wrap(hello).putLong(83 + 2 * 10 + 2, 5);
        assertNull(path.offerToAcceptor(hello, ADDRESS));
        String text = new String(path.log.getLast().bytes(), StandardCharsets.UTF_8);
        assertTrue(text.endsWith("the datagram length must be from 32 to 65507, not 5"), text);
    }

    @Test
    void anUnknownSettingAndExtraBytesAreSkipped() {
        byte[] hello = Arrays.copyOf(provenHello(), 600);
        ByteBuffer.wrap(hello).putShort(83, (short) 9999).putLong(85, -1);
        assertNotNull(path.offerToAcceptor(hello, ADDRESS));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, HelloReplayFilter.CAPACITY})
    void aLateHelloOpensNoSecondFlow(int callsBetween) {
        byte[] hello = path.open().sent(PacketFormat.HELLO).getLast().bytes();
        for (int id = 0; id < callsBetween; id++) {
            byte[] other = hello.clone();
            ByteBuffer.wrap(other).putLong(8, id);
            path.nowNs++;
            assertNull(path.offerToAcceptor(other, ADDRESS));
            System.arraycopy(path.log.getLast().bytes(), 32, other, 40, 24);
            ConnectionRequest call = Objects.requireNonNull(path.offerToAcceptor(other, ADDRESS));
            call.openSender(call.settings(), path.listener.context, path.listener, path.nowNs);
        }
        assertNull(path.offerToAcceptor(hello, ADDRESS));
    }

    private byte[] provenHello() {
        path.refusal = "not yet";
        path.connect().run(100 * MS);
        return path.sent(PacketFormat.HELLO).getLast().bytes();
    }

    @ParameterizedTest
    @EnumSource(names = {"TFRC_3448", "NONE"})
    void fasterRestartNeedsAControllerThatHasIt(CongestionControl control) {
        FlowSettings conflict = FlowSettings.defaults()
                .withTfrc(TfrcSettings.defaults().withFasterRestart(true))
                .withCongestionControl(control);
        String reason = "Faster Restart needs congestion control tfrc or tfrc-sp, not " + control;
        VirtualPath connected = new VirtualPath(true);
        connected.settings = conflict;
        assertEquals(
                reason,
                assertThrows(IllegalArgumentException.class, connected::connect).getMessage());

        path.grant = asked -> conflict;
        path.connect().run(SECOND);
        assertEquals("the granted settings are unusable: " + reason, path.client.failure());
    }

    @ParameterizedTest
    @CsvSource({
        "3,the peer is Evenflow 0.1.0; upgrade it",
        "2,refused: the end that connects is Evenflow 0.1.0; upgrade it"
    })
    void theFirstReleaseIsToldToUpgrade(int type, String failure) {
        // Its HELLO and its RETRY have no flags.
        path.fate = packet -> {
            packet.bytes()[3] = packet.type() == type ? 0 : packet.bytes()[3];
            return DELIVER;
        };
        path.connect().run(SECOND);
        assertEquals(failure, path.client.failure());
    }
}
