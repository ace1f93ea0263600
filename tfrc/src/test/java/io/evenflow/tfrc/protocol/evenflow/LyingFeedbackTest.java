package io.evenflow.tfrc.protocol.evenflow;

import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.TfrcSender;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Feeds a real controller, which has had a second of 1% loss, the next report with one lie in it. */
class LyingFeedbackTest implements FeedbackSink {
    private final VirtualPath path = new VirtualPath(true);
    private final TfrcSender control =
            new TfrcSender(CongestionControl.TFRC, TfrcSettings.defaults(), VirtualPath.LENGTH, path.nowNs);

    /** Each also claims a lower p, so that the rate would rise if it were believed. */
    enum Lie {
        NONE(b -> {}),
        RATE_WITH_NO_SPAN(b -> b.putDouble(48, 1e9).putLong(56, 0)),
        RATE_OVER_A_NANOSECOND(b -> b.putDouble(48, 1e9).putLong(56, 1)),
        RATE_TWENTY_TIMES_WHAT_WAS_SENT(b -> b.putDouble(48, 20 * b.getDouble(48))),
        SEQUENCE_GOING_BACK(b -> b.putLong(24, b.getLong(24) - 100)),
        SEQUENCE_NOT_SENT(b -> b.putLong(24, b.getLong(24) + 100)),
        TIME_GOING_BACK(b -> b.putLong(32, b.getLong(32) - 100 * MS).putLong(40, 100 * MS)),
        EVENTS_WITHOUT_LOSS(b -> b.putDouble(64, 0)),
        INTERVALS_LONGER_THAN_THE_FLOW(b -> b.putDouble(64, 1e-6));

        final Consumer<ByteBuffer> change;

        Lie(Consumer<ByteBuffer> change) {
            this.change = change;
        }
    }

    @ParameterizedTest
    @EnumSource
    void onlyAPossibleReportRaisesTheRate(Lie lie) {
        path.settings = path.settings.withDatagramLength(VirtualPath.LENGTH);
        path.sender.next = this;
        path.open().fate = p -> p.type() == PacketFormat.DATA && p.word(16) % 25 == 20 ? DROP : DELIVER;
        path.send(1000, false);
        path.fate = p -> p.type() == PacketFormat.FEEDBACK ? DROP : DELIVER;
        path.send(20, false);
        double before = control.allowedRate();

        ByteBuffer report =
                ByteBuffer.wrap(path.sent(PacketFormat.FEEDBACK).getLast().bytes());
        lie.change.accept(report.putDouble(64, 0.002));
        path.sender.take(report.array());

        assertEquals(lie == Lie.NONE, control.allowedRate() > before);
        assertEquals(lie == Lie.NONE ? 0 : 1, path.sender.local.get(Counter.FEEDBACK_REJECTED));
    }

    @Test
    void anHonestReceiverIsBelievedThroughLossJitterStallsAndPauses() {
        for (int seed = 0; seed < 30; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            VirtualPath run = new VirtualPath(true);
            run.delayNs = random.nextLong(1, 1L << random.nextInt(10, 27));
            run.settings = run.settings
                    .withDatagramLength(VirtualPath.LENGTH)
                    .withCongestionControl(CongestionControl.values()[seed % 4]);
            run.open().fate = p -> {
                // The first fifth of each half second is held up, and then arrives at once.
                long heldNs = Math.max(0, 100 * MS - run.nowNs % (500 * MS));
                long[] late = {heldNs + random.nextLong(5 * MS)};
                return p.type() != PacketFormat.DATA ? DELIVER : random.nextInt(20) == 0 ? DROP : late;
            };
            for (int burst = 0; burst < 5; burst++) {
                run.send(300, false);
                run.run(random.nextLong(400 * MS));
            }
            assertEquals(0, run.sender.local.get(Counter.FEEDBACK_REJECTED), "seed " + seed);
            assertTrue(run.sender.feedbacks > 5);
        }
    }

    @Override
    public void onOpen(FlowSettings own, long rttNs, long nowNs) {
        control.onHandshakeRtt(rttNs, nowNs);
    }

    @Override
    public long rttNs() {
        return control.rttNs();
    }

    @Override
    public void onFeedback(Feedback feedback) {
        control.onSent(path.sender.local.get(Counter.PACKETS_SENT), path.sender.local.get(Counter.BYTES_SENT));
        control.onFeedback(feedback);
    }
}
