package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.spi.Feedback;

/**
 * A sender, and the reports that tests give it. Segments are 1000 bytes and R is 100 ms unless a test says otherwise.
 * Rates are in packets a round trip.
 */
abstract class SenderFixture {
    static final double PPR = 10_000;
    /** The equation allows 387 packets a round trip here, so the receive rate is the limit. */
    static final double LOW_P = 1e-5;

    TfrcSender sender = sender(1000);
    final Feedback feedback = new Feedback();
    long rttNs = 100 * MS;
    private long packets;
    private long bytes;

    static TfrcSender sender(int segmentBytes) {
        return new TfrcSender(CongestionControl.TFRC, TfrcSettings.defaults(), segmentBytes, 0);
    }

    void send(long count, int size) {
        packets += count;
        bytes += count * size;
        sender.onSent(packets, bytes);
    }

    void report(long afterNs, double received, double p, boolean dataLimited) {
        feedback.arrivalNs += afterNs;
        feedback.rttSampleNs = rttNs;
        feedback.receiveRate = received * PPR;
        feedback.lossEventRate = p;
        feedback.dataLimited = dataLimited;
        sender.onFeedback(feedback);
    }

    void round(double received, double p) {
        report(101 * MS, received, p, false);
    }

    void limitedRound(double received, int newLossEvents) {
        feedback.lossEvents += newLossEvents;
        report(101 * MS, received, LOW_P, true);
    }

    void settle(double received, double p) {
        for (int i = 0; i < 5; i++) {
            round(received, p);
        }
    }

    void expire() {
        feedback.arrivalNs = sender.deadlineNs();
        sender.onTimer(feedback.arrivalNs);
    }

    void assertRate(double packetsPerRtt) {
        assertClose(packetsPerRtt, sender.allowedRate() / PPR);
    }

    long timeoutNs() {
        return sender.deadlineNs() - feedback.arrivalNs;
    }
}
