package io.evenflow.tfrc.protocol.dccp;

import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

/** A listener that gives no answer yet. */
class DeferredRequestTest {
    private final DccpPath path = new DccpPath(true);

    @Test
    void aClientAsksAgainUntilItIsAccepted() {
        path.deferUntilNs = path.nowNs + 2 * SECOND;
        path.open().send(10, false);
        assertTrue(path.nowNs > path.deferUntilNs);
        path.finish(path.sender);
        assertEquals(10, path.receiver.payloads);
    }

    @Test
    void aClientThatGivesUpLeavesNoHandshakeBehind() {
        path.deferUntilNs = Connection.NEVER;
        path.connect().run(4 * SECOND);
        assertEquals(FailureCause.TIMED_OUT, path.client.connection().failure().cause());
        VirtualPath.Packet hello = path.log.reversed().stream()
                .filter(packet -> packet.from().equals(path.client) && DccpPath.typeOf(packet) == Bytes.ACK)
                .findFirst()
                .orElseThrow();
        path.offerToAcceptor(hello.bytes(), VirtualPath.ADDRESS);
        assertEquals(List.of(3, 0, 0, 0), Bytes.reset(path.log.getLast().bytes()), "No Connection");
    }

    @Test
    void anotherStackWouldNotAskAgainSoItIsToldThatTheListenerIsTooBusy() {
        ForeignPeer peer = new ForeignPeer().listen(OptionalLong.empty());
        peer.defers = true;
        peer.send(Bytes.REQUEST, 0, 0, 0, 0, 32, 4, 1, 3);
        peer.send(Bytes.ACK);
        assertEquals(List.of(9, 0, 0, 0), Bytes.reset(peer.last()));
        peer.send(Bytes.DATA_ACK);
        assertEquals(List.of(3, 0, 0, 0), Bytes.reset(peer.last()), "No Connection");
    }
}
