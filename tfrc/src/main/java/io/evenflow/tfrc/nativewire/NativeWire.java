package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/** Makes the connections of the native wire. */
public final class NativeWire implements Wire {
    private final RandomGenerator random;
    private final Supplier<HostClock> clock;

    /**
     * Makes a wire for one host.
     *
     * @param random gives connection IDs, nonces and cookie keys, so on a real network it must be unpredictable
     */
    public NativeWire(RandomGenerator random, HostClock clock) {
        this(random, () -> clock);
    }

    /** Makes a wire that reads the clocks anew for each handshake, since the wall clock may be stepped at any time. */
    public NativeWire(RandomGenerator random, Supplier<HostClock> clock) {
        this.random = random;
        this.clock = clock;
    }

    @Override
    public SendingConnection dialToSend(
            FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs) {
        return new NativeSender(dial(true, settings, context, nowNs), sink, nowNs);
    }

    @Override
    public ReceivingConnection dialToReceive(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return new NativeReceiver(dial(false, settings, context, nowNs), handler, nowNs);
    }

    @Override
    public HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local) {
        return new NativeAcceptor(random, clock, replies, measurements, local);
    }

    private Handshake dial(boolean sends, FlowSettings settings, ConnectionContext context, long nowNs) {
        ControlChannel channel =
                new ControlChannel(random.nextLong(), context, ControlAuthenticator.ofClient(settings));
        return new ClientHandshake(channel, clock.get(), sends, settings.validate(), nowNs);
    }
}
