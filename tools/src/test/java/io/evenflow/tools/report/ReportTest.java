package io.evenflow.tools.report;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.IoMode;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tools.testing.ParsedJson;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.OptionalInt;
import org.junit.jupiter.api.Test;

class ReportTest {
    private final StringWriter out = new StringWriter();
    private final Measurements sender = new Measurements();
    private final Measurements receiver = new Measurements();

    private TestStats tally() {
        return new TestStats(List.of(new TestStats.StreamEnds(sender.snapshot(0), receiver.snapshot(0))));
    }

    private TestOutcome result() {
        InetSocketAddress address = new InetSocketAddress("::1", 5348);
        TestSetup setup = new TestSetup(
                new TestRole(WireFormat.NATIVE, true, true),
                Instant.EPOCH,
                FlowSettings.defaults(),
                Duration.ZERO,
                IoMode.SENDMMSG,
                false,
                OptionalInt.empty(),
                List.of(new TestSetup.Path(address, address, true, true, 0)));
        return new TestOutcome(setup, tally(), true, null);
    }

    @Test
    void totalsLeaveOutTheOmittedPeriodAndUseTheLongerTime() throws IOException {
        sender.set(Counter.PACKETS_SENT, 1100);
        sender.set(Counter.PACKETS_OMITTED, 100);
        sender.set(Counter.MEASURED_NS, 2_000_000_000);
        receiver.set(Counter.PACKETS_RECEIVED, 1040);
        receiver.set(Counter.PACKETS_OMITTED, 50);
        receiver.set(Counter.BYTES_RECEIVED, 1_040_000);
        receiver.set(Counter.BYTES_OMITTED, 50_000);
        receiver.set(Counter.MEASURED_NS, 1_000_000_000);
        new TextReport(new PrintWriter(out), "").end(result());
        assertTrue(out.toString().contains("3.960 Mbit/s: 990 packets"), out.toString());
        assertTrue(out.toString().contains("10 of 1000 packets (1%)"), out.toString());
    }

    @Test
    void aLongTestOfNoPacketsKeepsEveryIntervalAndHasNoNaN() throws IOException {
        TestReport report = new JsonReport(new PrintWriter(out), "");
        for (long i = 0; i < 1000; i++) {
            IntervalStats.Span span = new IntervalStats.Span(i * 1_000_000_000, i * 1_000_000_000);
            report.interval(new IntervalStats(span, span, false, false, tally()));
        }
        report.end(result());
        ParsedJson json = ParsedJson.parse(out.toString());
        assertEquals(999, json.number("/intervals/999/sum/start"));
        assertEquals(0, json.number("/end/sum_received/bits_per_second"));
        assertEquals(0, json.number("/end/sum/lost_percent"));
        assertEquals("::1", json.text("/start/connecting_to/host"));
    }
}
