package io.evenflow.tfrc.control;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;

/** A real sender and receiver, joined by a drop-tail bottleneck with delay and random loss, on a virtual clock. */
final class ClosedLoop {
    static final int BYTES = 1400;

    private record Packet(long sequence, long sentNs, long rttNs, long arrivalNs) {}

    final TfrcSender sender;

    double lossRate;
    boolean dropsNext;
    double linkBitsPerSecond = 1e12;
    long queueNs = Long.MAX_VALUE;
    /** What the application offers. Below the allowed rate, the sender is data-limited. */
    double offeredBitsPerSecond = Double.POSITIVE_INFINITY;

    long sent;
    long dropped;

    private final TfrcReceiver receiver;
    private final DataLimitedLog log = new DataLimitedLog(TfrcSettings.defaults());
    private final Queue<Packet> packets = new ArrayDeque<>();
    private final Queue<Feedback> reports = new ArrayDeque<>();
    private final SplittableRandom random = new SplittableRandom(5348);
    private final long oneWayNs;
    private long nowNs;
    private long lastSentNs;
    private long linkFreeNs;
    private long receiverWakesNs;
    private long echoNs;
    private long echoReadNs;
    private long delivered;

    ClosedLoop(long baseRttNs) {
        this(baseRttNs, TfrcSettings.defaults());
    }

    ClosedLoop(long baseRttNs, TfrcSettings settings) {
        this(baseRttNs, CongestionControl.TFRC, settings);
    }

    ClosedLoop(long baseRttNs, CongestionControl control, TfrcSettings settings) {
        sender = new TfrcSender(control, settings, BYTES, 0);
        receiver = new TfrcReceiver(control, settings, 0);
        oneWayNs = baseRttNs / 2;
        sender.onHandshakeRtt(baseRttNs, 0);
    }

    void pauseReceiver(long durationNs) {
        receiverWakesNs = nowNs + durationNs;
    }

    /** Runs on for a time, and returns the bits a second delivered in it. */
    double run(long durationNs) {
        long endNs = nowNs + durationNs;
        long deliveredBefore = delivered;
        while (nowNs < endNs) {
            step(endNs);
        }
        return (delivered - deliveredBefore) * BYTES * 8e9 / durationNs;
    }

    private void step(long endNs) {
        double bitsPerSecond = Math.min(8 * sender.instantRate(), offeredBitsPerSecond);
        long sendNs = lastSentNs + Math.round(BYTES * 8e9 / bitsPerSecond);
        long readNs = Math.max(packets.isEmpty() ? Long.MAX_VALUE : packets.element().arrivalNs, receiverWakesNs);
        long reportNs = Math.max(receiver.feedbackDeadlineNs(), receiverWakesNs);
        long hearNs = reports.isEmpty() ? Long.MAX_VALUE : reports.element().arrivalNs;
        long nextNs = Math.min(Math.min(sendNs, readNs), Math.min(reportNs, hearNs));
        nowNs = Math.max(nowNs, Math.min(nextNs, Math.min(sender.noFeedbackDeadlineNs(), endNs)));
        sender.onSent(sent, sent * BYTES);
        if (reportNs <= nowNs) {
            report();
        } else if (readNs <= nowNs) {
            read(packets.remove());
        } else if (hearNs <= nowNs) {
            hear(reports.remove());
        } else if (sendNs <= nowNs) {
            send();
        } else if (sender.noFeedbackDeadlineNs() <= nowNs) {
            sender.onNoFeedbackTimer(nowNs);
        }
    }

    private void send() {
        long sequence = sent++;
        lastSentNs = nowNs;
        if (8 * sender.instantRate() <= offeredBitsPerSecond) {
            log.onNotLimited(nowNs, sender.rttNs());
        }
        if (dropsNext || random.nextDouble() < lossRate || linkFreeNs - nowNs > queueNs) {
            dropsNext = false;
            dropped++;
        } else {
            linkFreeNs = Math.max(linkFreeNs, nowNs) + Math.round(BYTES * 8e9 / linkBitsPerSecond);
            packets.add(new Packet(sequence, nowNs, sender.rttNs(), linkFreeNs + oneWayNs));
        }
    }

    private void read(Packet packet) {
        receiver.onData(packet.sequence, BYTES, false, packet.rttNs, nowNs);
        echoNs = packet.sentNs;
        echoReadNs = nowNs;
        delivered++;
    }

    private void report() {
        Feedback feedback = new Feedback();
        receiver.takeFeedback(feedback, nowNs);
        feedback.arrivalNs = nowNs + oneWayNs;
        feedback.echoedSendNs = echoNs;
        feedback.rttSampleNs = echoReadNs + oneWayNs - echoNs;
        reports.add(feedback);
    }

    private void hear(Feedback feedback) {
        feedback.dataLimited = log.wasDataLimited(feedback.echoedSendNs, feedback.spanNs, sender.rttNs());
        sender.onFeedback(feedback);
    }
}
