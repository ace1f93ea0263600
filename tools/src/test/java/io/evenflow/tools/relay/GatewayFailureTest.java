package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.FlowAcceptor;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.relay.metrics.GatewayMetrics;
import io.evenflow.tools.relay.metrics.MetricsServer;
import io.evenflow.tools.relay.settings.RelaySettings;
import io.evenflow.tools.relay.settings.Route;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What is left after a stream, the engine or the command has been stopped at a bad time. */
class GatewayFailureTest {
    private final StringWriter err = new StringWriter();
    private final Console console = new Console(new PrintWriter(new StringWriter()), new PrintWriter(err), false);

    @Test
    void aStreamWhoseInputCannotOpenLeavesNoOutputOpen() throws Exception {
        try (DatagramSocket busy = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"));
                Engine engine = Engine.start()) {
            RelaySettings settings = new RelaySettings(
                    Route.of("udp://127.0.0.1:" + busy.getLocalPort(), "srt://127.0.0.1:0?listen"),
                    _ -> FlowSettings.defaults(),
                    false,
                    null,
                    false,
                    1);
            List<String> said = new ArrayList<>();

            assertThrows(EvenflowException.class, () -> new Relay(engine, settings, said::add));

            String address = said.getFirst().replace("to: listening on ", "srt://");
            engine.listen(address, FlowAcceptor.receiving((_, _, _) -> {})).close();

            said.clear();
            assertThrows(EvenflowException.class, new GatewayStream(engine, settings, said::add)::open);
            assertEquals(List.of(), said);
        }
    }

    @Test
    void aGatewayEndsWithItsEngine() {
        Engine engine = Engine.start();
        Gateway gateway = new Gateway(engine, console);

        EvenflowException end = assertThrows(EvenflowException.class, () -> gateway.run(Duration.ZERO, engine::close));

        assertEquals(FailureCause.ENGINE_CLOSED, end.failureCause());
    }

    @Test
    void theMetricsServerLeavesASignalForTheCommand() {
        try (Engine engine = Engine.start()) {
            GatewayMetrics metrics = new GatewayMetrics(new Gateway(engine, console));
            boolean kept;
            Thread.currentThread().interrupt();
            try {
                new MetricsServer(new InetSocketAddress("127.0.0.1", 0), metrics, console::warn).close();
            } finally {
                kept = Thread.interrupted();
            }

            assertTrue(kept);
        }
    }
}
