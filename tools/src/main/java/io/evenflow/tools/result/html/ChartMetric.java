package io.evenflow.tools.result.html;

import io.evenflow.tools.result.figures.Statistic;
import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TransferSum;

/** What is charted over time. A value that an interval lacks is NaN. */
enum ChartMetric {
    SENT,
    RECEIVED,
    ALLOWED,
    LOST_PERCENT,
    LOSS_EVENT_PERCENT,
    SMOOTHED_RTT,
    RTT_MEDIAN,
    RTT_TAIL,
    DELAY_MEDIAN,
    DELAY_TAIL,
    REVERSE_RECEIVED,
    REVERSE_LOST_PERCENT,
    REVERSE_DELAY_MEDIAN,
    REVERSE_DELAY_TAIL;

    double in(TestInterval interval) {
        TestInterval reverse = interval.bidirReverse();
        TransferSum sum = interval.sumAt(this == SENT);
        LatencySummary latency = this == RTT_MEDIAN || this == RTT_TAIL ? interval.rttUs() : interval.oneWayDelayUs();
        return switch (this) {
            case SENT, RECEIVED -> sum == null ? Double.NaN : sum.bitsPerSecond();
            case ALLOWED -> known((double) interval.tfrc().allowedBitsPerSecond());
            case LOST_PERCENT -> sum == null ? Double.NaN : PageFormat.orNaN(sum.lostPercent());
            case LOSS_EVENT_PERCENT -> 100 * interval.tfrc().lossEventRate();
            case SMOOTHED_RTT -> known(interval.tfrc().rttUs());
            case RTT_MEDIAN, DELAY_MEDIAN -> latency.count() == 0 ? Double.NaN : PageFormat.orNaN(latency.p50());
            case RTT_TAIL, DELAY_TAIL -> latency.count() == 0 ? Double.NaN : PageFormat.orNaN(latency.p99());
            case REVERSE_RECEIVED -> reverse == null ? Double.NaN : RECEIVED.in(reverse);
            case REVERSE_LOST_PERCENT -> reverse == null ? Double.NaN : LOST_PERCENT.in(reverse);
            case REVERSE_DELAY_MEDIAN -> reverse == null ? Double.NaN : DELAY_MEDIAN.in(reverse);
            case REVERSE_DELAY_TAIL -> reverse == null ? Double.NaN : DELAY_TAIL.in(reverse);
        };
    }

    double in(PingInterval interval) {
        return switch (this) {
            case LOST_PERCENT -> interval.sent() > 0 ? interval.lostPercent() : Double.NaN;
            case RTT_MEDIAN -> Statistic.P50.in(interval.rttUs());
            case RTT_TAIL -> Statistic.P99.in(interval.rttUs());
            default -> Double.NaN;
        };
    }

    double in(SimInterval interval) {
        return switch (this) {
            case RECEIVED -> PageFormat.orNaN(interval.bitsPerSecond());
            case ALLOWED -> known((double) interval.allowedBitsPerSecond());
            case LOSS_EVENT_PERCENT -> 100 * PageFormat.orNaN(interval.lossEventRate());
            case SMOOTHED_RTT -> known(interval.rttUs());
            default -> Double.NaN;
        };
    }

    /** Returns whether several intervals are shown by their highest value, since a mean of tails says nothing. */
    boolean keepsPeaks() {
        return this == RTT_TAIL || this == DELAY_TAIL || this == REVERSE_DELAY_TAIL;
    }

    /** An end that does not know a controller's value writes 0. */
    private static double known(double value) {
        return value > 0 ? value : Double.NaN;
    }
}
