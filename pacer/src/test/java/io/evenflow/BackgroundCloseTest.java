package io.evenflow;

import static io.evenflow.EngineFixture.PATIENCE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.process.Affinity;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The end of a flow that opens in the background. Only the test's waits turn the engine. */
class BackgroundCloseTest {
    private static final FlowSettings BACKGROUND = FlowSettings.defaults().withBackgroundOpen(true);
    private static final FlowSettings RECONNECT = FlowSettings.defaults().withReconnect(true);

    private final EngineFixture fixture = new EngineFixture();
    private final Engine engine = fixture.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
    private final String address = EngineFixture.address(fixture.listen(engine, (_, _, _) -> {}));

    @AfterEach
    void closeEngines() {
        fixture.close();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aCloseAfterAnAbortDoesNotCompleteAWholeStream(boolean reconnects) throws Exception {
        Sender sender = engine.openSender(address, BACKGROUND.withWhole(true).withReconnect(reconnects));
        sender.awaitOpen();
        Flow receiver = fixture.accepted();
        sender.offer(new byte[10]);
        EngineFixture.await(() -> engine.poll() == 0 && receiver.get(Counter.PACKETS_RECEIVED) > 0);
        // This has the connection run before the flow does.
        sender.onWritable(() -> {});
        sender.abort("the disk has failed");
        assertEquals(Offer.CLOSED, sender.offer(new byte[10]));
        sender.close();

        assertTrue(receiver.awaitClosed(PATIENCE));
        assertEquals(Optional.of(FailureCause.PEER_ABORTED), receiver.failureCause());
        assertEquals(Optional.of(FailureCause.ABORTED), sender.failureCause());
    }

    @Test
    void aCloseReportsTheFailureOfTheConnectionThatHeldItsPayloads() throws Exception {
        String refusing = EngineFixture.address(engine.listen("tfrc://127.0.0.1:0", request -> request.refuse("no")));
        Sender sender = engine.openSender(refusing, RECONNECT);
        sender.offer(new byte[10]);
        sender.onConnection(new Flow.ConnectionListener() {
            @Override
            public void onConnecting(Flow connection) {
                connection.onClose(sender::finish);
            }
        });
        assertTrue(sender.awaitClosed(PATIENCE));
        assertEquals(Optional.of(FailureCause.REFUSED), sender.failureCause());
    }

    @Test
    void aFlowThatIsAbortedDuringAnAttemptHasCountedItsPayloadsWhenItCloses() throws Exception {
        Sender sender = engine.openSender(address, BACKGROUND);
        List<Long> discarded = new ArrayList<>();
        sender.onClose(() -> discarded.add(sender.get(Counter.PAYLOADS_DISCARDED)));
        sender.offer(new byte[10]);
        engine.poll();
        sender.abort("not needed");
        assertTrue(sender.awaitClosed(PATIENCE));
        assertEquals(List.of(1L), discarded);
    }

    @Test
    void aClaimThatOutlastsItsConnectionIsCounted() throws Exception {
        Sender sender = engine.openSender(address, RECONNECT);
        sender.onConnection(new Flow.ConnectionListener() {
            @Override
            public void onClose(Flow connection) {
                sender.stopReconnecting();
            }
        });
        sender.awaitOpen();
        Claim claim = Claim.create();
        assertEquals(Offer.ACCEPTED, sender.tryClaim(10, claim));
        fixture.accepted().abort("restarting");
        assertTrue(sender.awaitClosed(PATIENCE));
        claim.commit();
        assertEquals(1, sender.get(Counter.PAYLOADS_DISCARDED));
        assertEquals(1, sender.stats().get(Counter.PAYLOADS_DISCARDED));
    }

    @Test
    void aWholeStreamWaitsForItsLastConnectionAsForAnyOther() throws Exception {
        Sender sender = engine.openSender(address, RECONNECT.withWhole(true));
        List<Offer> offers = new ArrayList<>();
        sender.onConnection(new Flow.ConnectionListener() {
            @Override
            public void onConnecting(Flow connection) {
                sender.stopReconnecting();
                offers.add(sender.offer(new byte[10]));
            }
        });
        sender.awaitOpen();
        offers.add(sender.offer(new byte[10]));
        assertEquals(List.of(Offer.BACK_PRESSURE, Offer.ACCEPTED), offers);
    }

    @Test
    void aListenerThatFinishesWhileItBindsLeavesItsAddressToTheNext() {
        FlowAcceptor acceptor = FlowAcceptor.receiving((_, _, _) -> {});
        // This one holds the port, so that no other program can take it meanwhile.
        int port = engine.listen("tfrc://127.0.0.1:0?streamid=other", acceptor)
                .localAddress()
                .getPort();
        String news = "tfrc://127.0.0.1:" + port + "?streamid=news";
        Listener first = engine.listen(news, BACKGROUND, acceptor);
        engine.poll();
        first.finish();
        assertEquals(port, engine.listen(news, acceptor).localAddress().getPort());
        first.close();
        assertEquals(Optional.empty(), first.failure());
    }

    @Test
    void anEngineWithTwoThreadsThatFinishesStillSendsWhatWasOffered() throws Exception {
        List<Integer> cpus =
                Arrays.stream(Affinity.allowedCpus()).limit(2).boxed().toList();
        assumeTrue(cpus.size() == 2);
        String peer = EngineFixture.address(fixture.listen(fixture.engine(IoMode.AUTO), (_, _, _) -> {}));
        Engine pair = fixture.engine(EngineSettings.defaults().withCpus(cpus));
        List<Sender> senders = List.of(pair.openSender(peer, BACKGROUND), pair.openSender(peer, BACKGROUND));
        senders.forEach(sender -> sender.offer(new byte[10]));
        pair.finish();
        for (Sender sender : senders) {
            EngineFixture.awaitSuccess(sender);
            assertEquals(1, sender.get(Counter.PAYLOADS_SENT));
        }
    }
}
