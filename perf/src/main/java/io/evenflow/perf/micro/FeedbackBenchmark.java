package io.evenflow.perf.micro;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.TfrcSender;
import io.evenflow.tfrc.core.spi.Feedback;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** One report to a sender that has seen loss, up to the new sending rate. */
@State(Scope.Thread)
public class FeedbackBenchmark {
    private static final int LENGTH = 1400;
    private static final long RTT_NS = 1_000_000;

    private final TfrcSender sender = new TfrcSender(CongestionControl.TFRC, TfrcSettings.defaults(), LENGTH, 0);
    private final Feedback feedback = new Feedback();
    private long reports;

    @Benchmark
    public double report() {
        int wobble = (int) (++reports & 15);
        feedback.echoedSendNs = feedback.arrivalNs;
        feedback.arrivalNs += RTT_NS;
        feedback.rttSampleNs = RTT_NS + 1000L * wobble;
        feedback.spanNs = RTT_NS;
        feedback.receiveRate = 1e8 + 1e5 * wobble;
        feedback.lossEventRate = 1e-4 + 1e-6 * wobble;
        feedback.lossEvents = 1 + reports / 128;
        sender.onSent(100 * reports, 100 * reports * LENGTH);
        sender.onFeedback(feedback);
        return sender.rate();
    }
}
