package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.RandomLoss;
import io.evenflow.sim.Transmitter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.protocol.udp.PlainWire;
import io.evenflow.tfrc.virtual.VirtualSender;
import java.util.SplittableRandom;
import org.agrona.MutableDirectBuffer;

/**
 * The real send loop, controller and TFRC receiver, joined by a drop-tail bottleneck with delay and random loss, on a
 * virtual clock. There is no wire format between them.
 */
final class ClosedLoop {
    static final int BYTES = 1400;

    private record Packet(long sequence, long sentNs, long rttNs) {}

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
    private final EventScheduler scheduler = new EventScheduler();
    private final EventScheduler.EventTimer senderTimer = scheduler.timer(this::runSender);
    private final EventScheduler.EventTimer receiverTimer = scheduler.timer(this::runReceiver);
    private final Transmitter link = new Transmitter();
    private final RandomLoss loss = new RandomLoss(new SplittableRandom(5348));
    private final long oneWayNs;
    private long lastOfferNs;
    private boolean senderWaits;
    private long receiverWakesNs;
    private long echoNs;
    private long echoReadNs;
    private long delivered;

    /** Makes packets at the offered rate, and keeps the latest 16 until they are taken. */
    private final class Application implements PayloadReader {
        @Override
        public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
            senderWaits = scheduler.nowNs() < nextOfferNs();
            if (!senderWaits) {
                lastOfferNs = Math.max(nextOfferNs(), scheduler.nowNs() - 16 * (nextOfferNs() - lastOfferNs));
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
        receiverWakesNs = scheduler.nowNs() + durationNs;
    }

    /** Runs on for a time, and returns the bits a second delivered in it. */
    double run(long durationNs) {
        long endNs = scheduler.nowNs() + durationNs;
        long deliveredBefore = delivered;
        senderTimer.wakeBy(scheduler.nowNs()); // The offered rate may have changed.
        try {
            scheduler.runUntil(endNs);
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
        return (delivered - deliveredBefore) * BYTES * 8e9 / durationNs;
    }

    private long nextOfferNs() {
        return lastOfferNs + Math.round(BYTES * 8e9 / offeredBitsPerSecond);
    }

    private void runSender() {
        senderWaits = false;
        long dueNs = sender.run(connection, scheduler.nowNs());
        senderTimer.wakeBy(senderWaits ? Math.min(dueNs, nextOfferNs()) : dueNs);
    }

    private void runReceiver() {
        if (Math.max(receiver.feedbackDeadlineNs(Long.MAX_VALUE), receiverWakesNs) <= scheduler.nowNs()) {
            report();
        }
        receiverTimer.wakeBy(Math.max(receiver.feedbackDeadlineNs(Long.MAX_VALUE), receiverWakesNs));
    }

    private void send() {
        Packet packet = new Packet(sent++, scheduler.nowNs(), sender.control().rttNs());
        if (dropsNext || loss.drops(lossRate, 1) || link.backlogNs(scheduler.nowNs()) > queueNs) {
            dropsNext = false;
            dropped++;
        } else {
            scheduler.at(link.send(scheduler.nowNs(), BYTES, linkBitsPerSecond) + oneWayNs, () -> read(packet));
        }
    }

    private void read(Packet packet) {
        runReceiver();
        if (scheduler.nowNs() < receiverWakesNs) {
            scheduler.at(receiverWakesNs, () -> read(packet));
            return;
        }
        receiver.onData(packet.sequence, BYTES, false, packet.rttNs, scheduler.nowNs());
        echoNs = packet.sentNs;
        echoReadNs = scheduler.nowNs();
        delivered++;
        runReceiver();
    }

    private void report() {
        Feedback feedback = new Feedback();
        receiver.takeFeedback(feedback, scheduler.nowNs());
        feedback.arrivalNs = scheduler.nowNs() + oneWayNs;
        feedback.echoedSendNs = echoNs;
        feedback.rttSampleNs = echoReadNs + oneWayNs - echoNs;
        scheduler.at(feedback.arrivalNs, () -> {
            sender.control().onFeedback(feedback);
            runSender();
        });
    }
}
