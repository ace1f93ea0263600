package io.evenflow.tools.sim;

import com.fasterxml.jackson.core.JsonGenerator;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.report.JsonReport;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import org.HdrHistogram.Histogram;

/** A finished run as one JSON document, which holds all that is needed to chart or repeat it. */
public final class SimJson {
    private static final int FORMAT_VERSION = 1;

    private final JsonGenerator json;
    private final Simulation run;
    private final Scenario scenario;

    private SimJson(JsonGenerator json, Simulation run) {
        this.json = json;
        this.run = run;
        scenario = run.scenario;
    }

    /** Prints the document. */
    public static void print(Simulation run, PrintWriter out) {
        try (JsonGenerator json = JsonReport.generator(out)) {
            new SimJson(json, run).document();
            json.writeRaw('\n');
        } catch (IOException e) {
            throw new UncheckedIOException("cannot write the result: " + e.getMessage(), e);
        }
    }

    private void document() throws IOException {
        json.writeStartObject();
        json.writeNumberField("format_version", FORMAT_VERSION);
        json.writeStringField("version", HumanFormat.version());
        json.writeNumberField("seed", scenario.seed());
        json.writeObjectFieldStart("scenario");
        json.writeStringField("name", scenario.name());
        seconds("duration", scenario.timeNs());
        seconds("omit", scenario.omitNs());
        path(scenario.path());
        senders(scenario.population(), scenario.flow());
        if (scenario.population().audience().receivers() > 0) {
            audience(scenario.population().audience());
        }
        source(scenario.source());
        changes();
        json.writeEndObject();
        link(run.link);
        json.writeArrayFieldStart("flows");
        for (int i = 0; i < run.flows.size(); i++) {
            flow(run.flows.get(i), run.isWeb(i));
        }
        json.writeEndArray();
        json.writeEndObject();
    }

    private void path(PathSettings path) throws IOException {
        json.writeNumberField("bits_per_second", path.bitsPerSecond());
        micros("rtt_us", (double) path.rttNs());
        json.writeNumberField("queue_packets", path.queuePackets());
        json.writeStringField("queue_type", path.discipline().toString());
        json.writeNumberField("loss", path.loss());
        json.writeNumberField("mark", path.mark());
        json.writeNumberField("reorder", path.reorder());
        micros("reorder_delay_us", (double) path.reorderDelayNs());
    }

    private void senders(Population population, FlowSettings flow) throws IOException {
        json.writeNumberField("tfrc", population.tfrc());
        json.writeNumberField("tcp", population.tcp());
        json.writeNumberField("web", population.web());
        json.writeNumberField("web_bytes", population.webBytes());
        seconds("tcp_start", population.tcpStartNs());
        seconds("stagger", population.staggerNs());
        json.writeStringField("cc", flow.congestionControl().toString());
        json.writeBooleanField("faster_restart", flow.tfrc().fasterRestart());
        seconds("decay_time", flow.tfrc().decayTime().toNanos());
        json.writeBooleanField("history_discounting", flow.tfrc().historyDiscounting());
        json.writeBooleanField("ecn", flow.ecn());
        json.writeNumberField("length", flow.datagramLength());
        json.writeNumberField("max_bits_per_second", flow.maxBitsPerSecond());
    }

    private void audience(Audience audience) throws IOException {
        json.writeNumberField("receivers", audience.receivers());
        micros("receiver_min_rtt_us", (double) audience.minRttNs());
        micros("receiver_max_rtt_us", (double) audience.maxRttNs());
        json.writeNumberField("receiver_min_loss", audience.minLoss());
        json.writeNumberField("receiver_max_loss", audience.maxLoss());
    }

    private void source(SourceSettings source) throws IOException {
        json.writeObjectFieldStart("source");
        offered("bits_per_second", source.bitsPerSecond());
        offered("off_bits_per_second", source.offBitsPerSecond());
        seconds("on", source.onNs());
        seconds("off", source.offNs());
        json.writeBooleanField("random_periods", source.randomPeriods());
        json.writeNumberField("vary", source.variation());
        json.writeNumberField("queue_packets", source.queuePackets());
        json.writeEndObject();
    }

    private void changes() throws IOException {
        json.writeArrayFieldStart("changes");
        for (Change change : scenario.changes()) {
            json.writeStartObject();
            seconds("at", change.atNs());
            switch (change.key()) {
                case RATE -> json.writeNumberField("bits_per_second", (long) change.value());
                case RTT -> micros("rtt_us", change.value());
                case LOSS, MARK -> json.writeNumberField(change.key().toString(), change.value());
                case EXTRA_RTT -> micros("extra_rtt_us", change.value());
                case EXTRA_LOSS -> json.writeNumberField("extra_loss", change.value());
                case SOURCE -> offered("source_bits_per_second", (long) change.value());
            }
            json.writeEndObject();
        }
        json.writeEndArray();
    }

    private void link(Bottleneck link) throws IOException {
        json.writeObjectFieldStart("link");
        json.writeNumberField("utilization", run.utilisation());
        json.writeNumberField("packets", link.arrivals);
        json.writeNumberField("queue_drops", link.queueDrops);
        json.writeNumberField("random_drops", link.randomDrops);
        json.writeNumberField("drop_rate", run.dropRate());
        json.writeNumberField("marks", link.marks);
        json.writeEndObject();
    }

    private void flow(SimFlow flow, boolean web) throws IOException {
        Meter meter = flow.meter;
        json.writeStartObject();
        json.writeStringField("kind", flow.kind());
        json.writeNumberField("bits_per_second", Math.round(meter.bitsPerSecond(scenario.timeNs())));
        json.writeNumberField("cov", meter.cov());
        json.writeNumberField("packets_sent", meter.packetsSent);
        json.writeNumberField("packets_delivered", meter.packetsDelivered);
        if (flow instanceof PacedFlow paced) {
            json.writeNumberField("source_drops", paced.source.drops);
            delays("delay_us", meter.delaysNs);
            if (paced.failure() != null) {
                json.writeStringField("error", paced.failure());
            }
        } else if (web) {
            delays("response_time_us", meter.delaysNs);
        }
        if (flow instanceof TfmccFlow multicast) {
            feedback(multicast.rounds);
        }
        json.writeArrayFieldStart("intervals");
        for (Meter.Sample sample : meter.series) {
            interval(sample, flow instanceof PacedFlow);
        }
        json.writeEndArray();
        json.writeEndObject();
    }

    private void feedback(Rounds rounds) throws IOException {
        json.writeObjectFieldStart("feedback");
        json.writeNumberField("rounds", rounds.reports.getCount());
        if (rounds.reports.getCount() > 0) {
            json.writeNumberField("mean_reports", rounds.reports.getAverage());
            json.writeNumberField("max_reports", rounds.reports.getMax());
        }
        if (rounds.excess.getCount() > 0) {
            json.writeNumberField("mean_excess", rounds.excess.getAverage());
            json.writeNumberField("max_excess", rounds.excess.getMax());
        }
        json.writeEndObject();
    }

    private void interval(Meter.Sample sample, boolean paced) throws IOException {
        json.writeStartObject();
        seconds("start", sample.startNs());
        seconds("end", sample.endNs());
        json.writeBooleanField("omitted", sample.startNs() < scenario.omitNs());
        json.writeNumberField("bits_per_second", Math.round(sample.bitsPerSecond()));
        json.writeNumberField("allowed_bits_per_second", Math.round(sample.allowedBitsPerSecond()));
        if (paced) {
            json.writeNumberField("loss_event_rate", sample.lossEventRate());
        }
        micros("rtt_us", sample.rttNs());
        json.writeEndObject();
    }

    private void delays(String key, Histogram delaysNs) throws IOException {
        json.writeObjectFieldStart(key);
        json.writeNumberField("count", delaysNs.getTotalCount());
        if (delaysNs.getTotalCount() > 0) {
            micros("min", (double) delaysNs.getMinValue());
            micros("p50", (double) delaysNs.getValueAtPercentile(50));
            micros("p90", (double) delaysNs.getValueAtPercentile(90));
            micros("p99", (double) delaysNs.getValueAtPercentile(99));
            micros("p999", (double) delaysNs.getValueAtPercentile(99.9));
            micros("max", (double) delaysNs.getMaxValue());
        }
        json.writeEndObject();
    }

    private void offered(String key, long bitsPerSecond) throws IOException {
        if (bitsPerSecond == SourceSettings.BULK) {
            json.writeNullField(key);
        } else {
            json.writeNumberField(key, bitsPerSecond);
        }
    }

    private void seconds(String key, long timeNs) throws IOException {
        json.writeNumberField(key, (double) timeNs / Timeline.SECOND_NS);
    }

    private void micros(String key, double timeNs) throws IOException {
        json.writeNumberField(key, Math.rint(timeNs) / 1e3);
    }
}
