package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StreamTermsTest {
    private static final FlowSettings AUTOMATIC =
            FlowSettings.defaults().withLatency(Duration.ofMillis(120)).withAutomaticLatency(true);

    private static VirtualPath path(boolean clientSends, FlowSettings sender, FlowSettings receiver) {
        VirtualPath path = new VirtualPath(clientSends);
        path.settings = clientSends ? sender : receiver;
        path.listenerSettings = clientSends ? receiver : sender;
        return path;
    }

    @ParameterizedTest
    @CsvSource({"10, 0, 120", "50, 0, 200", "51, 0, 210", "300, 0, 1200", "50, 80, 80", "50, 900, 900"})
    void anAutomaticLatencyIsFourRoundTripsUnlessThePeerChoseOne(long rttMs, long receiverMs, long expectedMs) {
        for (boolean clientSends : new boolean[] {true, false}) {
            VirtualPath path =
                    path(clientSends, AUTOMATIC, FlowSettings.defaults().withLatency(Duration.ofMillis(receiverMs)));
            path.delayNs = rttMs * MS / 2;
            path.open();
            for (VirtualPath.End end : List.of(path.sender, path.receiver)) {
                assertEquals(
                        Duration.ofMillis(expectedMs),
                        end.connection().settings().latency());
                assertEquals(CongestionControl.LIVE, end.connection().settings().congestionControl());
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theReceiverFollowsASenderThatIsWhole(boolean clientSends) {
        VirtualPath path = path(clientSends, FlowSettings.defaults().withWhole(true), FlowSettings.defaults())
                .open();
        assertTrue(path.receiver.connection().settings().whole());
        assertEquals(CongestionControl.TFRC, path.sender.connection().settings().congestionControl());
    }

    @ParameterizedTest
    @CsvSource({"true, takes only whole streams", "false, would not be whole"})
    void aReceiverThatWantsAWholeStreamTakesNoOther(boolean clientSends, String cause) {
        VirtualPath path = path(
                clientSends, FlowSettings.defaults(), FlowSettings.defaults().withWhole(true));
        path.grant = asked -> asked.withWhole(false);
        path.connect().run(100 * MS);
        assertTrue(path.client.failure().contains(cause), path.client.failure());
    }

    /** Release 0.2.0 would skip the setting, and write the stream's headers as data. */
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aPeerThatDoesNotKnowWholeStreamsIsToldToUpgrade(boolean clientSends) {
        VirtualPath path = path(clientSends, FlowSettings.defaults().withWhole(true), FlowSettings.defaults());
        path.fate = packet -> {
            packet.bytes()[3] &= (byte) (packet.from().equals(path.receiver) ? ~PacketFormat.KNOWS_WHOLE : -1);
            return VirtualPath.DELIVER;
        };
        path.connect().run(100 * MS);
        assertTrue(path.client.failure().contains("upgrade it"), path.client.failure());
        assertNull(path.listener.connection);
    }
}
