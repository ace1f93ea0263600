package io.evenflow.tfrc.protocol.udp;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.spi.SendingConnection;
import io.evenflow.tfrc.core.spi.Wire;
import java.util.List;
import java.util.Set;

/** Makes the ends of plain UDP flows. */
public final class PlainWire implements Wire {
    /** Its entry in the registry. */
    public static final ProtocolEntry PROTOCOL = new ProtocolEntry(
            "udp",
            "udp",
            0,
            Set.of(Ability.FOREIGN_PEERS, Ability.UDP),
            List.of("broadcast"),
            List.of(),
            PlainWire::check,
            host -> new PlainWire());

    private PlainWire() {}

    private static FlowSettings check(FlowSettings asked) {
        if (asked.key().isPresent() || asked.ecn()) {
            throw new IllegalArgumentException("udp:// has no feedback, so it can use neither a key nor ECN");
        }
        // Without sequence numbers, only a socket that does not coalesce can count its drops exactly.
        return asked.withCongestionControl(CongestionControl.NONE)
                .withTfrc(TfrcSettings.defaults())
                .withGro(false);
    }

    @Override
    public SendingConnection openSender(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        context.local().set(Gauge.ALLOWED_BITS_PER_SECOND, (double) settings.maxBitsPerSecond());
        return new PlainConnection(settings, context, null);
    }

    @Override
    public ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new PlainConnection(settings, context, new ReceivePipeline(context.local(), handler, true));
    }
}
