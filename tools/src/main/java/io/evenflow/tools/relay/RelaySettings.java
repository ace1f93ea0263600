package io.evenflow.tools.relay;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.run.KnownProtocols;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The two ends of a relay, checked against each other, and the settings of their flows. */
public final class RelaySettings {
    /** Stands for standard input or output. */
    public static final String STREAM = "-";

    static final int QUEUE_BYTES = 8 << 20;

    /** Null for standard input. */
    final @Nullable RelayAddress from;

    /** Null for standard output. */
    final @Nullable RelayAddress to;

    final FlowSettings flow;
    final boolean oneOff;

    /**
     * Checks that the ends go together. Each is an address or {@link #STREAM}.
     *
     * @param flags the settings that the flags give
     * @param oneOff whether to end after the input's first flow
     */
    public RelaySettings(String input, String output, FlowSettings flags, boolean oneOff) {
        from = input.equals(STREAM) ? null : RelayAddress.parse(input);
        to = output.equals(STREAM) ? null : RelayAddress.parse(output);
        // Standard input can wait for the path, so its data never expires.
        flow = from == null
                ? flags.withMaxAge(Duration.ZERO).withDrainTimeout(Duration.ofHours(1))
                : flags.withQueueBytes(QUEUE_BYTES);
        this.oneOff = oneOff;
        checkControl();
        if (to != null) {
            checkOutput(to);
        }
        if (oneOff && from != null && !from.protocol().has(Ability.FEEDBACK)) {
            throw new IllegalArgumentException("-1 needs an input that can end, and " + from.scheme() + " cannot");
        }
        if (flow.minBitsPerSecond() > 0 && (to == null || !to.protocol().has(Ability.MULTICAST))) {
            throw new IllegalArgumentException("--min-rate needs a "
                    + KnownProtocols.with(Ability.MULTICAST).getFirst().scheme() + ":// output");
        }
    }

    private void checkControl() {
        List<RelayAddress> connections = endsWith(Ability.HANDSHAKE);
        List<RelayAddress> groups = endsWith(Ability.MULTICAST);
        connections.forEach(end -> KnownProtocols.checkControl(end.protocol(), flow));
        boolean chosen = flow.congestionControl() != CongestionControl.TFRC
                || flow.ecn()
                || flow.tfrc().fasterRestart();
        if (chosen && connections.isEmpty() && !groups.isEmpty()) {
            throw new IllegalArgumentException(groups.getFirst().scheme()
                    + " has its own controller: --cc, --ecn and --faster-restart do not apply");
        }
    }

    private List<RelayAddress> endsWith(Ability ability) {
        return Stream.of(from, to)
                .filter(end -> end != null && end.protocol().has(ability))
                .toList();
    }

    private void checkOutput(RelayAddress end) {
        int chunkLength = StreamInput.CHUNK_BYTES + end.protocol().headerLength();
        if (from == null && end.boundsPayloads() && flow.datagramLength() < chunkLength) {
            throw new IllegalArgumentException("standard input into " + end.scheme() + " needs -l " + chunkLength
                    + " or more, since it cannot split a datagram");
        }
        boolean uncontrolled = !end.protocol().has(Ability.FEEDBACK);
        if (uncontrolled && !end.listens() && end.address().host().isEmpty()) {
            throw new IllegalArgumentException(end.scheme() + " needs a host to send to");
        }
        if (uncontrolled && from == null && flow.maxBitsPerSecond() == 0) {
            throw new IllegalArgumentException(
                    "standard input into " + end.scheme() + " needs -b, since nothing else limits the rate");
        }
    }

    /** Returns the settings for an end. One without feedback takes datagrams of any length, as they are. */
    FlowSettings flowFor(RelayAddress end) {
        if (end.protocol().has(Ability.MULTICAST)) {
            return flow.withEcn(false).withTfrc(flow.tfrc().withFasterRestart(false));
        }
        if (end.protocol().has(Ability.FEEDBACK)) {
            return flow.withMinBitsPerSecond(0);
        }
        return FlowSettings.defaults()
                .withMaxBitsPerSecond(flow.maxBitsPerSecond())
                .withDatagramLength(from == null ? flow.datagramLength() : FlowSettings.MAX_DATAGRAM_LENGTH)
                .withMaxBurstPackets(flow.maxBurstPackets())
                .withGso(flow.gso())
                .withDscp(flow.dscp())
                .withSocketBufferBytes(flow.socketBufferBytes())
                .withQueueBytes(flow.queueBytes())
                .withMaxAge(flow.maxAge())
                .withDrainTimeout(flow.drainTimeout());
    }
}
