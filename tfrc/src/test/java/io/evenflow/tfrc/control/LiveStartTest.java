package io.evenflow.tfrc.control;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.path.PathReport;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The live controller's start where no packet train has measured the path, as over SRT. */
class LiveStartTest {
    private static final long MS = RateMath.MILLISECOND_NS;
    private static final double BOTTLENECK = 600_000;

    /** A queue stands once it has lasted for 200 ms, which is four steps. The flow has then met congestion. */
    @ParameterizedTest
    @CsvSource({"1, true", "3, true", "4, false"})
    void takesAMeasurementOfTheBottleneckUntilAQueueHasStood(int steps, boolean taken) {
        LiveController controller = new LiveController(FlowSettings.defaults().withLatency(Duration.ofMillis(200)), 0);
        controller.onHandshakeRtt(50 * MS, 0);
        controller.onCapacity(Double.POSITIVE_INFINITY, 0);
        Feedback feedback = new Feedback();
        PathReport report = new PathReport();
        feedback.path = report;
        feedback.rttSampleNs = 56 * MS;
        report.queueDelayNs = 6 * MS;
        for (int step = 0; step <= steps; step++) {
            feedback.echoedSendNs = (step + 1) * 50 * MS;
            feedback.arrivalNs = feedback.echoedSendNs + feedback.rttSampleNs;
            report.arrivalNs = feedback.echoedSendNs + 31 * MS;
            report.packets += 20;
            report.bytes += 30_000;
            controller.onFeedback(feedback);
        }
        controller.onCapacity(BOTTLENECK, feedback.arrivalNs);
        assertEquals(taken, controller.rate() == BOTTLENECK, controller.rate() + " bytes a second");
    }
}
