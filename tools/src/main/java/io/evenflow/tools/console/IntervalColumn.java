package io.evenflow.tools.console;

import io.evenflow.tools.result.model.TestResult.ControllerSample;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.result.text.RateUnit;
import io.evenflow.tools.tester.measure.TestRole;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;

/** The columns of the line that the text report prints for each interval. */
enum IntervalColumn {
    SECONDS("seconds", 13),
    SENT("sent", 12),
    PACKETS("packets", 9),
    RECEIVED("received", 12),
    LOST("lost", 7),
    LOSS("loss", 9),
    JITTER("jitter", 8),
    DELAY("delay p99", 9),
    ALLOWED("allowed", 12),
    LOSS_EVENTS("p", 8),
    RTT("RTT p50", 8),
    PACING("lag p99", 8),
    LIMITED_BY("limited by", 21);

    private static final Set<IntervalColumn> OF_RECEIVER = EnumSet.range(RECEIVED, DELAY);
    private static final Set<IntervalColumn> OF_SENDER =
            EnumSet.of(SENT, ALLOWED, LOSS_EVENTS, RTT, PACING, LIMITED_BY);
    private static final String UNKNOWN = "-";

    private final String title;
    private final int width;

    IntervalColumn(String title, int width) {
        this.title = title;
        this.width = width;
    }

    /** Returns the columns that an end shows. Only a client has the peer's statistics while the test runs. */
    static List<IntervalColumn> of(TestRole role, boolean bidirectional) {
        return Arrays.stream(values())
                .filter(column ->
                        role.isClient() || bidirectional || !(role.sends() ? OF_RECEIVER : OF_SENDER).contains(column))
                .filter(column -> column != LIMITED_BY || role.multicast())
                .toList();
    }

    String title() {
        return title;
    }

    String cell(TestInterval interval, RateUnit unit) {
        TransferSum sum = OF_RECEIVER.contains(this) || OF_SENDER.contains(this)
                ? interval.sumAt(OF_SENDER.contains(this))
                : interval.sum();
        return sum == null ? UNKNOWN : text(interval, sum, unit);
    }

    private String text(TestInterval interval, TransferSum sum, RateUnit unit) {
        ControllerSample tfrc = interval.tfrc();
        return switch (this) {
            case SECONDS -> String.format(Locale.ROOT, "%.2f-%.2f", sum.start(), sum.end());
            case SENT, RECEIVED -> unit.format(sum.bitsPerSecond());
            case PACKETS -> Long.toString(sum.packets());
            case LOST -> Objects.toString(sum.lostPackets(), UNKNOWN);
            case LOSS -> sum.lostPercent() == null ? UNKNOWN : HumanFormat.percent(sum.lostPercent());
            case JITTER -> sum.jitterMs() == null ? UNKNOWN : HumanFormat.micros(1e3 * sum.jitterMs());
            case DELAY -> HumanFormat.latency(interval.oneWayDelayUs().p99());
            case ALLOWED ->
                tfrc.allowedBitsPerSecond() == 0 ? UNKNOWN : unit.format((double) tfrc.allowedBitsPerSecond());
            case LOSS_EVENTS ->
                tfrc.lossEventRate() == 0 ? "0" : String.format(Locale.ROOT, "%.2e", tfrc.lossEventRate());
            case RTT -> HumanFormat.latency(interval.rttUs().p50());
            case PACING -> HumanFormat.latency(interval.pacingErrorUs().p99());
            case LIMITED_BY -> Objects.toString(tfrc.limitingReceiver(), UNKNOWN);
        };
    }

    String pad(String text) {
        return " ".repeat(Math.max(0, width - text.length())) + text;
    }
}
