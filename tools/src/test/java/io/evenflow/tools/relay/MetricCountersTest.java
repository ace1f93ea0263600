package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tools.result.model.RelayResult;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class MetricCountersTest {
    private static final long SECOND = 1_000_000_000;

    @Test
    void aMissingPacketCountsOnceItIsOverdueOrTheInputHasBeenQuiet() {
        SettledLoss loss = new SettledLoss();
        loss.onReading(100, 7, 0, SECOND);
        loss.onReading(100, 7, 0, 2 * SECOND);
        assertEquals(0, loss.packets());
        // Four of the seven come late.
        loss.onReading(200, 3, 1, 4 * SECOND);
        assertEquals(1, loss.packets());
        loss.onReading(200, 3, 1, 6 * SECOND);
        assertEquals(3, loss.packets());
        loss.onReading(300, 9, 1, 7 * SECOND);
        assertEquals(3, loss.packets());
    }

    @Test
    void noCounterFalls() throws Exception {
        AtomicLong count = new AtomicLong();
        StreamOutput output = new StreamOutput(OutputStream.nullOutputStream(), Duration.ZERO);
        try (MetricsServer server =
                new MetricsServer(new InetSocketAddress("127.0.0.1", 0), () -> allAt(count.get()), output, output)) {
            count.set(5);
            assertEquals(List.of("5.0"), counters(server));
            count.set(4);
            assertEquals(List.of("5.0"), counters(server));
            count.set(6);
            assertEquals(List.of("6.0"), counters(server));
        } finally {
            output.close(Duration.ofSeconds(30));
        }
    }

    private static RelayResult allAt(long n) {
        return new RelayResult(1, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, 0, null);
    }

    /** Returns the distinct values of the counters. */
    private static List<String> counters(MetricsServer server) throws IOException {
        try (InputStream page = URI.create("http://127.0.0.1:" + server.port() + "/metrics")
                .toURL()
                .openStream()) {
            return new String(page.readAllBytes(), StandardCharsets.UTF_8)
                    .lines()
                    .filter(line -> line.matches("\\w+_total .*"))
                    .map(line -> line.substring(line.indexOf(' ') + 1))
                    .distinct()
                    .toList();
        }
    }
}
