package io.evenflow.tools.report;

import com.fasterxml.jackson.core.JsonGenerator;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.InetSocketAddress;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** The start, an interval and the end of a test, each as one JSON object in the shape of iperf3's UDP result. */
final class JsonSections {
    private final JsonGenerator json;

    JsonSections(JsonGenerator json) {
        this.json = json;
    }

    void title(String title) throws IOException {
        if (!title.isEmpty()) {
            json.writeStringField("title", title);
        }
    }

    void start(@Nullable TestSetup setup) throws IOException {
        json.writeStartObject();
        json.writeStringField("version", HumanFormat.version());
        json.writeNumberField("format_version", JsonReport.FORMAT_VERSION);
        if (setup != null) {
            connections(setup);
            json.writeObjectFieldStart("timestamp");
            json.writeStringField(
                    "time",
                    DateTimeFormatter.RFC_1123_DATE_TIME.format(setup.began().atOffset(ZoneOffset.UTC)));
            json.writeNumberField("timesecs", setup.began().getEpochSecond());
            json.writeEndObject();
            testStart(setup);
            inUse(setup);
        }
        json.writeEndObject();
    }

    private void connections(TestSetup setup) throws IOException {
        json.writeArrayFieldStart("connected");
        int socket = 0;
        for (TestSetup.Path path : setup.streams()) {
            json.writeStartObject();
            json.writeNumberField("socket", ++socket);
            address("local_", path.local());
            address("remote_", path.remote());
            json.writeEndObject();
        }
        json.writeEndArray();
        json.writeObjectFieldStart(
                setup.role().dialled() || setup.multicast() ? "connecting_to" : "accepted_connection");
        address("", setup.path().remote());
        json.writeEndObject();
    }

    private void address(String prefix, InetSocketAddress address) throws IOException {
        json.writeStringField(prefix + "host", HumanFormat.host(address));
        json.writeNumberField(prefix + "port", address.getPort());
    }

    private void testStart(TestSetup setup) throws IOException {
        FlowSettings settings = setup.settings();
        json.writeObjectFieldStart("test_start");
        json.writeStringField("protocol", setup.wire() == WireFormat.DCCP_IP ? "DCCP" : "UDP");
        json.writeNumberField("num_streams", setup.streams().size());
        json.writeNumberField("blksize", settings.datagramLength());
        seconds("omit", settings.omit().toNanos());
        seconds("duration", settings.duration().toNanos());
        seconds("interval", setup.interval().toNanos());
        json.writeNumberField(
                "reverse",
                setup.multicast() || setup.role().dialled() == setup.role().sends() ? 0 : 1);
        json.writeNumberField("target_bitrate", settings.maxBitsPerSecond());
        if (setup.multicast() && setup.role().sends()) {
            json.writeNumberField("min_bitrate", settings.minBitsPerSecond());
        }
        json.writeNumberField("blocks", settings.packetLimit());
        json.writeNumberField("tos", settings.dscp() << 2);
        json.writeEndObject();
    }

    private void inUse(TestSetup setup) throws IOException {
        json.writeStringField("io", setup.io().toString());
        json.writeBooleanField("zero_copy", setup.zeroCopy());
        json.writeBooleanField("gso", setup.path().gso());
        json.writeBooleanField("gro", setup.path().gro());
        json.writeStringField("cc", setup.settings().congestionControl().toString());
        json.writeBooleanField("ecn", setup.settings().ecn());
        json.writeBooleanField("faster_restart", setup.settings().tfrc().fasterRestart());
        json.writeStringField("wire", setup.wire().toString());
        if (setup.cpu().isPresent()) {
            json.writeNumberField("cpu", setup.cpu().getAsInt());
        } else {
            json.writeNullField("cpu");
        }
        json.writeNumberField(
                setup.role().sends() ? "sndbuf_actual" : "rcvbuf_actual",
                setup.path().bufferBytes());
    }

    void interval(IntervalStats interval) throws IOException {
        json.writeStartObject();
        json.writeArrayFieldStart("streams");
        int socket = 0;
        for (IntervalStats stream : interval.each()) {
            json.writeStartObject();
            json.writeNumberField("socket", ++socket);
            intervalFields(stream, interval.sending());
            json.writeEndObject();
        }
        json.writeEndArray();
        json.writeObjectFieldStart("sum");
        intervalFields(interval, interval.sending());
        json.writeEndObject();
        boolean peerSends = !interval.sending();
        if (interval.has(peerSends)) {
            json.writeObjectFieldStart(peerSends ? "sum_sent" : "sum_received");
            intervalFields(interval, peerSends);
            json.writeEndObject();
        }
        TestStats tally = interval.tally();
        json.writeObjectFieldStart("tfrc");
        json.writeNumberField("allowed_bits_per_second", Math.round(tally.allowedBitsPerSecond()));
        json.writeNumberField("loss_event_rate", tally.lossEventRate());
        microseconds("rtt_us", Math.round(tally.rttNs()));
        limitingReceiver(tally);
        json.writeEndObject();
        latencies(tally, false);
        json.writeEndObject();
    }

    private void limitingReceiver(TestStats tally) throws IOException {
        if (tally.limitingReceiver().isPresent()) {
            json.writeObjectFieldStart("limiting_receiver");
            address("", tally.limitingReceiver().get());
            json.writeEndObject();
        }
    }

    private void intervalFields(IntervalStats interval, boolean sender) throws IOException {
        transfer(interval.transfer(sender), interval.omitted(), sender);
        if (!sender) {
            loss(interval.loss());
        }
    }

    void end(TestOutcome result) throws IOException {
        json.writeStartObject();
        TestSetup setup = result.setup();
        if (setup != null) {
            boolean sends = setup.role().sends();
            TestStats tally = result.tally();
            streams(result, sends);
            sum("sum", result, sends);
            if (tally.hasSender()) {
                sum("sum_sent", result, true);
            }
            if (tally.hasReceiver()) {
                sum("sum_received", result, false);
            }
            limitingReceiver(tally);
            latencies(tally, true);
            counters(tally);
        }
        json.writeEndObject();
    }

    private void streams(TestOutcome result, boolean sends) throws IOException {
        json.writeArrayFieldStart("streams");
        int socket = 0;
        for (TestOutcome stream : result.each()) {
            json.writeStartObject();
            json.writeObjectFieldStart("udp");
            json.writeNumberField("socket", ++socket);
            totals(stream, sends);
            json.writeNumberField(
                    AnomalyCounter.REORDERED.key, stream.tally().atBothEnds(AnomalyCounter.REORDERED.counter));
            json.writeEndObject();
            json.writeEndObject();
        }
        json.writeEndArray();
    }

    private void sum(String key, TestOutcome result, boolean sender) throws IOException {
        json.writeObjectFieldStart(key);
        totals(result, sender);
        json.writeEndObject();
    }

    private void totals(TestOutcome result, boolean sender) throws IOException {
        transfer(sender ? result.sent() : result.received(), false, sender);
        if (result.tally().hasReceiver()) {
            loss(result.loss());
        }
    }

    private void latencies(TestStats tally, boolean curves) throws IOException {
        json.writeObjectFieldStart("pacing_error_us");
        latency(tally.histogram(Latency.PACING_ERROR), curves);
        json.writeEndObject();
        json.writeObjectFieldStart("rtt_us");
        latency(tally.histogram(Latency.RTT), curves);
        json.writeEndObject();
        Latency delay = tally.oneWayDelay();
        json.writeObjectFieldStart("one_way_delay_us");
        latency(tally.histogram(delay), curves);
        json.writeBooleanField("above_minimum", delay == Latency.DELAY_ABOVE_MINIMUM);
        json.writeEndObject();
    }

    private void counters(TestStats tally) throws IOException {
        json.writeObjectFieldStart("counters");
        json.writeNumberField("stalls", tally.atSender(Counter.STALLS));
        seconds("skipped_seconds", tally.atSender(Counter.SKIPPED_NS));
        for (AnomalyCounter incident : AnomalyCounter.values()) {
            json.writeNumberField(incident.key, tally.atBothEnds(incident.counter));
        }
        json.writeEndObject();
    }

    private void transfer(Transfer transfer, boolean omitted, boolean sender) throws IOException {
        seconds("start", transfer.startNs());
        seconds("end", transfer.endNs());
        seconds("seconds", transfer.lengthNs());
        json.writeNumberField("bytes", transfer.bytes());
        decimal("bits_per_second", BigDecimal.valueOf(transfer.bitsPerSecond()));
        json.writeNumberField("packets", transfer.packets());
        json.writeBooleanField("omitted", omitted);
        json.writeBooleanField("sender", sender);
    }

    private void loss(Loss loss) throws IOException {
        json.writeNumberField("lost_packets", loss.lost());
        decimal("lost_percent", BigDecimal.valueOf(loss.percent()));
        if (loss.jitterNs().isPresent()) {
            decimal("jitter_ms", BigDecimal.valueOf(Math.round(loss.jitterNs().getAsDouble()), 6));
        }
    }

    private void latency(Histogram samples, boolean curve) throws IOException {
        percentiles(Percentiles.of(samples));
        if (curve) {
            json.writeArrayFieldStart("curve");
            for (double percentile : samples.getTotalCount() == 0 ? List.<Double>of() : Percentiles.CURVE) {
                BigDecimal us = BigDecimal.valueOf(samples.getValueAtPercentile(percentile), 3);
                json.writeRawValue("[" + plain(BigDecimal.valueOf(percentile)) + ", " + plain(us) + "]");
            }
            json.writeEndArray();
        }
    }

    private void percentiles(Percentiles points) throws IOException {
        microseconds("p50", points.p50Ns());
        microseconds("p90", points.p90Ns());
        microseconds("p99", points.p99Ns());
        microseconds("p999", points.p999Ns());
        microseconds("max", points.maxNs());
        json.writeNumberField("count", points.count());
    }

    private void seconds(String key, long ns) throws IOException {
        decimal(key, BigDecimal.valueOf(ns, 9));
    }

    private void microseconds(String key, long ns) throws IOException {
        decimal(key, BigDecimal.valueOf(ns, 3));
    }

    private void decimal(String key, BigDecimal value) throws IOException {
        json.writeFieldName(key);
        json.writeNumber(plain(value));
    }

    /** Without an exponent, which shell scripts cannot compare. */
    private static String plain(BigDecimal value) {
        return value.stripTrailingZeros().toPlainString();
    }
}
