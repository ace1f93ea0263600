package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScopedStartTest {
    /**
     * A relay lets a datagram wait for 500 ms. By then, 250 ms of a stream of 6 Mbit/s must have left, and it must be
     * gaining.
     */
    @ParameterizedTest
    @ValueSource(longs = {0, 2, 60})
    void reachesAStreamsRateBeforeItsFirstDatagramsExpire(long idleSeconds) {
        VirtualGroup group = new VirtualGroup(
                FlowSettings.defaults().withCongestionControl(CongestionControl.TFMCC),
                FeedbackRounds.SCOPED_INITIAL_RTT_NS);
        group.joinLan(100e6);
        group.idle = true;
        group.run(idleSeconds * SECOND);
        group.idle = false;
        group.source.act(() -> {});

        double bitsPerSecond = group.run(500 * MS);

        assertTrue(bitsPerSecond > 3e6, bitsPerSecond + " bit/s");
        assertTrue(8 * group.sender.profile().ownController().rate() > 6e6);
    }
}
