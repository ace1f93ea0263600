package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/** Makes the ends of multicast sessions. */
public final class TfmccWire implements Wire {
    /** Its entry in the registry. */
    public static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "tfmcc",
            "tfmcc",
            TfmccHeader.LENGTH,
            Set.of(Ability.FEEDBACK, Ability.MULTICAST, Ability.FRAGMENTATION, Ability.UDP),
            List.of(),
            List.of(),
            TfmccWire::check,
            TfmccWire::new);

    private final RandomGenerator random;

    private final InetSocketAddress group;
    private final Supplier<HostClock> clock;
    private final long initialRttNs;

    private TfmccWire(WireContext host) {
        group = Objects.requireNonNullElse(host.remote(), host.local());
        boolean isScoped =
                group.getAddress().isMulticastAddress() && !group.getAddress().isMCGlobal();
        initialRttNs = isScoped ? FeedbackRounds.SCOPED_INITIAL_RTT_NS : FeedbackRounds.INITIAL_RTT_NS;
        random = host.random();
        clock = host.clock();
    }

    private static FlowSettings check(FlowSettings asked) {
        if (asked.congestionControl() != CongestionControl.TFRC
                && asked.congestionControl() != CongestionControl.TFMCC) {
            throw new IllegalArgumentException(
                    "tfmcc:// has a controller of its own, and cannot use " + asked.congestionControl());
        }
        return asked.withCongestionControl(CongestionControl.TFMCC);
    }

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        HeartbeatStamp stamp = new HeartbeatStamp(group, clock.get().epochOffsetNs());
        return new TfmccSender(settings, context, random, stamp, initialRttNs, nowNs);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        // Its timers draw random numbers on the pacing thread, where a secure generator would allocate.
        return new TfmccReceiver(settings, context, handler, new SplittableRandom(random.nextLong()), false);
    }

    /** It takes about 3 KB: it keeps no histogram, and tolerates less reordering. */
    @Override
    public ReceivingConnection openCompactReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new TfmccReceiver(settings, context, handler, random, true);
    }
}
