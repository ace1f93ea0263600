package io.evenflow.tools.relay.settings;

import io.evenflow.Engine;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import java.time.Duration;

/**
 * One network end of a stream, and the settings of its flows.
 *
 * @param name the words that start a message about it, such as {@code from} or {@code to 2}
 * @param stream the settings that the whole stream was given
 */
public record EndSettings(String name, RelayAddress address, StreamSettings stream) {
    /** The least that a live stream gets, unless the flags choose a latency. */
    private static final Duration DEFAULT_LATENCY = Duration.ofMillis(120);

    /** The queue is then the buffer too. It grows only as needed, and this holds a second at 250 Mbit/s. */
    public static final int PCR_QUEUE_BYTES = 32 << 20;

    /** Returns its settings, with what its options change. */
    public FlowSettings flow() {
        return address.changes().apply(honoured());
    }

    /** Returns the settings of an output, for a whole stream or for a live one. */
    public FlowSettings outputFlow(boolean whole) {
        FlowSettings own = stream.pacesByPcr()
                ? flow().withWhole(whole).withPcrPacing(stream.pcrDelay()).withQueueBytes(PCR_QUEUE_BYTES)
                : flow().withWhole(whole);
        if (whole || stream.choosesDelay() || !address.has(Ability.REPAIR) || address.has(Ability.ALWAYS_LIVE)) {
            return own;
        }
        return own.withLatency(DEFAULT_LATENCY).withAutomaticLatency(true);
    }

    /** Returns the stream's settings, without a latency if this end cannot repair. */
    FlowSettings withoutIdleLatency() {
        return address.has(Ability.REPAIR) ? stream.flow() : stream.withoutLatency();
    }

    /** Throws what the engine would on opening it, for a mistake that shows without a socket or a look-up. */
    void checkAddress() {
        FlowSettings own = address.sends() ? outputFlow(false) : flow();
        if (address.listens()) {
            Engine.checkListener(address.forEngine(), own);
        } else if (address.sends()) {
            Engine.checkSender(address.forEngine(), own);
        } else {
            Engine.checkReceiver(address.forEngine(), own);
        }
    }

    /** Throws {@link IllegalArgumentException} if an output cannot carry the stream. */
    void checkOutput() {
        outputFlow(stream.flow().whole()).validate();
        boolean fromStream = stream.inputs() == 0;
        int leastLength = address.protocol().headerLength()
                + (stream.chunks().exact() ? stream.chunks().bytes() : 1);
        if (fromStream && address.boundsPayloads() && honoured().datagramLength() < leastLength) {
            throw new IllegalArgumentException("standard input into " + address.scheme() + " needs -l " + leastLength
                    + " or more, since it cannot split a datagram");
        }
        boolean uncontrolled = !address.has(Ability.FEEDBACK);
        if (uncontrolled && !address.listens() && address.address().host().isEmpty()) {
            throw new IllegalArgumentException(address.scheme() + " needs a host to send to");
        }
        if (uncontrolled && fromStream && flow().maxBitsPerSecond() == 0) {
            throw new IllegalArgumentException(
                    "standard input into " + address.scheme() + " needs -b, since nothing else limits the rate");
        }
    }

    /** Returns those of the stream's settings that its protocol can honour. */
    private FlowSettings honoured() {
        FlowSettings flow = stream.flow();
        if (address.has(Ability.MULTICAST)) {
            return stream.withoutLatency().withEcn(false).withTfrc(flow.tfrc().withFasterRestart(false));
        }
        if (address.has(Ability.ALWAYS_LIVE)) {
            FlowSettings own = common().withGro(flow.gro()).withLatency(flow.latency());
            own = flow.fitToPath() ? own : own.withDatagramLength(flow.datagramLength());
            boolean uncontrolled = flow.congestionControl() == CongestionControl.NONE;
            return address.protocol().check(uncontrolled ? own.withCongestionControl(CongestionControl.NONE) : own);
        }
        if (address.has(Ability.FEEDBACK)) {
            return withoutIdleLatency().withMinBitsPerSecond(0);
        }
        // An end without feedback takes datagrams of any length, as they are.
        return common().withDatagramLength(
                        stream.inputs() == 0
                                ? Math.max(
                                        flow.datagramLength(), stream.chunks().bytes())
                                : FlowSettings.MAX_DATAGRAM_LENGTH);
    }

    /** Returns the defaults, with those of the flags that every protocol can honour. */
    private FlowSettings common() {
        FlowSettings flow = stream.flow();
        return FlowSettings.defaults()
                .withMaxBitsPerSecond(flow.maxBitsPerSecond())
                .withMaxBurstPackets(flow.maxBurstPackets())
                .withGso(flow.gso())
                .withDscp(flow.dscp())
                .withSocketBufferBytes(flow.socketBufferBytes())
                .withQueueBytes(flow.queueBytes())
                .withMaxAge(flow.maxAge())
                .withWhole(flow.whole());
    }
}
