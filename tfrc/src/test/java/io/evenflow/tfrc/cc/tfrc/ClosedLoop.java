package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.udp.PlainWire;
import io.evenflow.tfrc.virtual.VirtualSender;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;
import org.agrona.MutableDirectBuffer;

/**
 * The real send loop, controller and TFRC receiver, joined by a drop-tail bottleneck with delay and random loss, on a
 * virtual clock. There is no wire format between them.
 */
final class ClosedLoop {
    static final int BYTES = 1400;

    private record Packet(long sequence, long sentNs, long rttNs, long arrivalNs) {}

    final Measurements measured = new Measurements();
    final VirtualSender sender =
            new VirtualSender(BYTES, new Application(), measured, (buffer, offset, length, ecn) -> send());

    double lossRate;
    boolean dropsNext;
    double linkBitsPerSecond = 1e12;
    long queueNs = Long.MAX_VALUE;

    /** What the application offers. Below the allowed rate, the sender is data-limited. */
    double offeredBitsPerSecond = Double.POSITIVE_INFINITY;

    long sent;
    long dropped;

    private final SendingConnection connection;
    private final TfrcReceiver receiver;
    private final Queue<Packet> packets = new ArrayDeque<>();
    private final Queue<Feedback> reports = new ArrayDeque<>();
    private final SplittableRandom random = new SplittableRandom(5348);
    private final long oneWayNs;
    private long nowNs;
    private long senderDueNs;
    private long lastOfferNs;
    private boolean senderWaits;
    private long linkFreeNs;
    private long receiverWakesNs;
    private long echoNs;
    private long echoReadNs;
    private long delivered;

    /** Makes packets at the offered rate, and keeps the latest 16 until they are taken. */
    private final class Application implements PayloadReader {
        @Override
        public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
            senderWaits = nowNs < nextOfferNs();
            if (!senderWaits) {
                lastOfferNs = Math.max(nextOfferNs(), nowNs - 16 * (nextOfferNs() - lastOfferNs));
            }
            return senderWaits ? NONE : maxLength;
        }

        @Override
        public boolean wakesWhenReady() {
            return true;
        }
    }

    ClosedLoop(long baseRttNs) {
        this(baseRttNs, TfrcSettings.defaults());
    }

    ClosedLoop(long baseRttNs, TfrcSettings settings) {
        this(baseRttNs, CongestionControl.TFRC, settings);
    }

    ClosedLoop(long baseRttNs, CongestionControl control, TfrcSettings settings) {
        FlowSettings flow =
                FlowSettings.defaults().withCongestionControl(control).withTfrc(settings);
        ConnectionContext context = new ConnectionContext((buffer, offset, length) -> {}, measured, measured);
        connection = PlainWire.PROTOCOL.factory().apply(null).openSender(flow, context, sender.control(), 0);
        receiver = new TfrcReceiver(control, settings, 0);
        oneWayNs = baseRttNs / 2;
        sender.control().onOpen(flow, baseRttNs, 0);
    }

    double allowedBitsPerSecond() {
        return measured.get(Gauge.ALLOWED_BITS_PER_SECOND);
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

    private long nextOfferNs() {
        return lastOfferNs + Math.round(BYTES * 8e9 / offeredBitsPerSecond);
    }

    private void step(long endNs) {
        long sendNs = senderWaits ? Math.min(senderDueNs, nextOfferNs()) : senderDueNs;
        long readNs = Math.max(packets.isEmpty() ? Long.MAX_VALUE : packets.element().arrivalNs, receiverWakesNs);
        long reportNs = Math.max(receiver.feedbackDeadlineNs(Long.MAX_VALUE), receiverWakesNs);
        long hearNs = reports.isEmpty() ? Long.MAX_VALUE : reports.element().arrivalNs;
        long nextNs = Math.min(Math.min(sendNs, readNs), Math.min(reportNs, hearNs));
        nowNs = Math.max(nowNs, Math.min(nextNs, endNs));
        if (reportNs <= nowNs) {
            report();
        } else if (readNs <= nowNs) {
            read(packets.remove());
        } else if (hearNs <= nowNs || sendNs <= nowNs) {
            if (hearNs <= nowNs) {
                sender.control().onFeedback(reports.remove());
            }
            senderWaits = false;
            senderDueNs = sender.run(connection, nowNs);
        }
    }

    private void send() {
        long sequence = sent++;
        if (dropsNext || random.nextDouble() < lossRate || linkFreeNs - nowNs > queueNs) {
            dropsNext = false;
            dropped++;
        } else {
            linkFreeNs = Math.max(linkFreeNs, nowNs) + Math.round(BYTES * 8e9 / linkBitsPerSecond);
            packets.add(new Packet(sequence, nowNs, sender.control().rttNs(), linkFreeNs + oneWayNs));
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
}
