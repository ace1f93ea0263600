package io.evenflow.tools.report;

import io.evenflow.flow.Latency;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.HdrHistogram.Histogram;

/** The columns of a live line. */
enum IntervalColumn {
    SECONDS("seconds", 13, End.THIS),
    RATE("rate", 13, End.THIS),
    PACKETS("packets", 9, End.THIS),
    LOST("lost", 7, End.RECEIVER),
    LOSS("loss", 9, End.RECEIVER),
    JITTER("jitter", 9, End.RECEIVER),
    DELAY("delay p99", 9, End.RECEIVER),
    ALLOWED("allowed", 13, End.SENDER),
    LOSS_EVENTS("p", 8, End.SENDER),
    RTT("RTT p50", 9, End.SENDER),
    PACING("pacing p99", 10, End.SENDER),
    LIMITED_BY("limited by", 21, End.SENDER);

    private static final String UNKNOWN = "-";

    private enum End {
        THIS,
        SENDER,
        RECEIVER
    }

    private final String title;
    private final int width;
    private final End end;

    IntervalColumn(String title, int width, End end) {
        this.title = title;
        this.width = width;
        this.end = end;
    }

    /** Only the end that dialled has the other's figures while the test runs. */
    static List<IntervalColumn> of(TestSetup setup) {
        TestRole role = setup.role();
        End other = role.sends() ? End.RECEIVER : End.SENDER;
        return Arrays.stream(values())
                .filter(column -> role.dialled() || column.end != other)
                .filter(column -> column != LIMITED_BY || setup.multicast())
                .toList();
    }

    String heading() {
        return pad(title);
    }

    String cell(IntervalStats interval) {
        return pad(end == End.THIS || interval.has(end == End.SENDER) ? text(interval) : UNKNOWN);
    }

    private String text(IntervalStats interval) {
        Transfer own = interval.transfer(interval.sending());
        TestStats tally = interval.tally();
        return switch (this) {
            case SECONDS -> String.format(Locale.ROOT, "%.2f-%.2f", own.startNs() / 1e9, own.endNs() / 1e9);
            case RATE -> HumanFormat.rate(own.bitsPerSecond());
            case PACKETS -> Long.toString(own.packets());
            case LOST -> Long.toString(interval.loss().lost());
            case LOSS -> HumanFormat.percent(interval.loss().percent());
            case JITTER ->
                tally.jitterNs().stream()
                        .mapToObj(HumanFormat::time)
                        .findFirst()
                        .orElse(UNKNOWN);
            case DELAY -> percentile(tally.histogram(tally.oneWayDelay()), 99);
            case ALLOWED ->
                tally.allowedBitsPerSecond() == 0 ? UNKNOWN : HumanFormat.rate(tally.allowedBitsPerSecond());
            case LOSS_EVENTS ->
                tally.lossEventRate() == 0 ? "0" : String.format(Locale.ROOT, "%.2e", tally.lossEventRate());
            case RTT -> percentile(tally.histogram(Latency.RTT), 50);
            case LIMITED_BY ->
                tally.limitingReceiver().map(HumanFormat::address).orElse(UNKNOWN);
            case PACING -> percentile(tally.histogram(Latency.PACING_ERROR), 99);
        };
    }

    private static String percentile(Histogram histogram, double percent) {
        return histogram.getTotalCount() == 0
                ? UNKNOWN
                : HumanFormat.time((double) histogram.getValueAtPercentile(percent));
    }

    private String pad(String text) {
        return " ".repeat(Math.max(0, width - text.length())) + text;
    }
}
