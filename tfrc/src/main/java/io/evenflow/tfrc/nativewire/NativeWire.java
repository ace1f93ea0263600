package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.wire.Doorman;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.Link;
import io.evenflow.tfrc.wire.Measurements;
import io.evenflow.tfrc.wire.Outbox;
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
    public SendingConnection dialToSend(FlowSettings settings, Link link, FeedbackSink sink, long nowNs) {
        return new NativeSender(dial(true, settings, link, nowNs), sink, nowNs);
    }

    @Override
    public ReceivingConnection dialToReceive(FlowSettings settings, Link link, PayloadHandler handler, long nowNs) {
        return new NativeReceiver(dial(false, settings, link, nowNs), handler, nowNs);
    }

    @Override
    public Doorman listen(Outbox replies, Measurements measurements, FlowSettings local) {
        return new NativeDoorman(random, clock, replies, measurements, local);
    }

    private Handshake dial(boolean sends, FlowSettings settings, Link link, long nowNs) {
        Channel channel = new Channel(random.nextLong(), link, Seal.ofDialler(settings));
        return new Dialling(channel, clock.get(), sends, settings.validate(), nowNs);
    }
}
