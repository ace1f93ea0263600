package io.evenflow.tfrc.protocol.udp;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.stats.Measurements;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A whole stream over plain UDP, where only a host can tell of a loss. */
class WholePlainTest {
    private final Measurements local = new Measurements();
    private final ConnectionContext context = new ConnectionContext((buffer, offset, length) -> {}, local, local);
    private final FlowSettings whole = FlowSettings.defaults().withWhole(true);

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aSenderFailsIfItsLastPacketIsRefused(boolean refused) {
        PlainConnection sender = new PlainConnection(whole, context, null);
        sender.onEndOfStream();
        sender.close(0);
        if (refused) {
            sender.onUnreachable("connection refused", 100 * MS);
        }
        sender.onTimer(250 * MS);
        assertEquals(Connection.State.CLOSED, sender.state());
        assertEquals(refused, sender.failure() != null);
    }

    @Test
    void aLiveSenderOutlastsARefusal() {
        PlainConnection sender = new PlainConnection(FlowSettings.defaults(), context, null);
        sender.onUnreachable("connection refused", 0);
        assertEquals(Connection.State.OPEN, sender.state());
    }

    @Test
    void aReceiverFailsOnceItsSocketOverflows() {
        PlainConnection receiver =
                new PlainConnection(whole, context, new ReceivePipeline(local, (buffer, offset, length) -> {}, true));
        receiver.onSocketDrops(1);
        receiver.onTimer(receiver.deadlineNs());
        assertEquals(FailureCause.INCOMPLETE, receiver.failure().cause());
    }
}
