package io.evenflow.tools.relay;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.address.KnownProtocols;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The two ends of a relay, checked against each other, and the settings of their flows. */
public final class RelaySettings {

    /** The most viewers that a listening output can be given. Each has a queue of its own. */
    public static final int MAX_VIEWERS = 64;

    static final int QUEUE_BYTES = 8 << 20;

    /** The least that a live stream gets, unless the flags choose a latency. */
    private static final Duration DEFAULT_LATENCY = Duration.ofMillis(120);

    /** How long a datagram may wait for a network output that does not repair. */
    private static final Duration DEFAULT_MAX_DELAY = Duration.ofMillis(500);

    /** The flags of a flow, whose checks depend on the ends. */
    @FunctionalInterface
    public interface FlowFlags {
        /**
         * Returns the settings that they give.
         *
         * @param liveByDefault whether the output has a latency without {@code --latency}. It then needs that flag
         *     neither for {@code --cc live}, nor {@code -b} for {@code --cc none}.
         */
        FlowSettings settings(boolean liveByDefault);
    }

    /** Null for standard input. */
    final @Nullable RelayAddress from;

    /** Null for standard output. */
    final @Nullable RelayAddress to;

    final FlowSettings flow;
    final boolean oneOff;
    final int maxViewers;

    /** What to tell the user of options that have no effect. */
    final List<String> notices = new ArrayList<>();

    /** How standard input is cut. */
    final StreamInput.Chunks chunks;
    /** The least length of the RTP header to take off each datagram, or 0 to leave it. */
    final int rtpHeaderBytes;

    /** Whether {@code --latency} or {@code --max-delay} was given. */
    private final boolean choosesDelay;

    /**
     * Checks that the ends go together. Each is an address, or {@link #isStream}.
     *
     * @param hasLatency whether {@code --latency} was given, even as 0
     * @param oneOff whether to end after the input's first flow
     * @param maxViewers how many peers a listening output serves at once
     */
    public RelaySettings(
            String input,
            String output,
            FlowFlags flags,
            boolean hasLatency,
            @Nullable Duration maxDelay,
            boolean oneOff,
            int maxViewers) {
        if (maxViewers < 1 || maxViewers > MAX_VIEWERS) {
            throw new IllegalArgumentException("--max-viewers must be from 1 to " + MAX_VIEWERS);
        }
        this.maxViewers = maxViewers;
        from = isStream(input) ? null : MediaUrl.parse(input, false, notice -> notices.add("from: " + notice));
        to = isStream(output) ? null : MediaUrl.parse(output, true, notice -> notices.add("to: " + notice));
        rtpHeaderBytes = from == null ? 0 : rtpHeaderBytesOf(from);
        if (from != null) {
            endsWhere(end -> end.packetBytes() > 0)
                    .forEach(end -> notices.add(end.name() + ": ignoring pkt_size: it applies only to standard input"));
        }
        choosesDelay = hasLatency || maxDelay != null;
        FlowSettings given = flags.settings(
                to != null && to.has(from == null || choosesDelay ? Ability.ALWAYS_LIVE : Ability.REPAIR));
        if (from == null) {
            // A pipe with a latency is a live source. Any other standard input can wait for the path.
            boolean live = !given.latency().isZero() && !Files.isRegularFile(Path.of("/dev/stdin"));
            // An output that cannot repair has no latency of its own, and drops what has waited that long.
            flow = live
                    ? given.withMaxAge(given.latency())
                    : given.withWhole(true).withQueueBytes(QUEUE_BYTES);
        } else {
            Duration maxAge = Objects.requireNonNullElse(maxDelay, to == null ? Duration.ZERO : DEFAULT_MAX_DELAY);
            flow = given.withMaxAge(maxAge).withQueueBytes(QUEUE_BYTES);
        }
        this.oneOff = oneOff;
        chunks = chunksOf(to == null ? 0 : to.packetBytes(), given);
        checkLive();
        checkControl();
        if (to != null) {
            checkOutput(to);
        }
        if (oneOff && from != null && !from.has(Ability.FEEDBACK)) {
            throw new IllegalArgumentException("-1 needs an input that can end, and " + from.scheme() + " cannot");
        }
        if (flow.minBitsPerSecond() > 0 && (to == null || !to.has(Ability.MULTICAST))) {
            throw new IllegalArgumentException("--min-rate needs a "
                    + KnownProtocols.with(Ability.MULTICAST).getFirst().scheme() + ":// output");
        }
    }

    /** RTP's headers mean nothing without the datagrams' boundaries, so they stay out of a byte stream. */
    private int rtpHeaderBytesOf(RelayAddress input) {
        if (!input.isRtp() || input.rtpHeaderBytes() > 0) {
            return input.rtpHeaderBytes();
        } else if (to != null && to.has(Ability.ALWAYS_LIVE)) {
            notices.add("from: RTP's headers stay in the stream; for a receiver that expects bare MPEG-TS, add"
                    + " rtpheadersize=12");
        }
        return to == null ? RtpStripper.MIN_HEADER_BYTES : 0;
    }

    private static StreamInput.Chunks chunksOf(int packetBytes, FlowSettings given) {
        if (packetBytes > 0) {
            return new StreamInput.Chunks(packetBytes, true);
        }
        // Only -l keeps a flow from fitting its datagrams to the path.
        return new StreamInput.Chunks(given.fitToPath() ? TsAlignment.DATAGRAM_BYTES : given.datagramLength(), false);
    }

    /** Returns whether an end is standard input or output. */
    public static boolean isStream(String end) {
        return end.equals("-") || end.equals("file://con");
    }

    /** Returns the settings without a latency, for an end that cannot repair. */
    private FlowSettings withoutLatencyUnless(boolean repairs) {
        if (repairs) {
            return flow;
        }
        boolean live = flow.congestionControl() == CongestionControl.LIVE;
        return (live ? flow.withCongestionControl(CongestionControl.TFRC) : flow).withLatency(Duration.ZERO);
    }

    private void checkLive() {
        String scheme = KnownProtocols.with(Ability.REPAIR).getFirst().scheme() + "://";
        // For a pipe it also says that the source is live, whatever the output.
        boolean livePipe = from == null && !flow.whole();
        if (!flow.latency().isZero() && !livePipe && endsWith(Ability.REPAIR).isEmpty()) {
            throw new IllegalArgumentException("--latency needs a " + scheme + " end");
        }
        RelaySecrecy.check(flow, endsWith(Ability.FEEDBACK));
    }

    private void checkControl() {
        List<RelayAddress> connections = endsWith(Ability.HANDSHAKE);
        List<RelayAddress> groups = endsWith(Ability.MULTICAST);
        connections.forEach(
                end -> KnownProtocols.checkControl(end.protocol(), withoutLatencyUnless(end.has(Ability.REPAIR))));
        if (connections.stream().allMatch(end -> end.has(Ability.ALWAYS_LIVE))) {
            // No other end has a use for a flag that these cannot honour.
            connections.forEach(end -> end.protocol().check(flow.withMinBitsPerSecond(0)));
        }
        boolean chosen = withoutLatencyUnless(false).congestionControl() != CongestionControl.TFRC
                || flow.ecn()
                || flow.tfrc().fasterRestart();
        if (chosen && connections.isEmpty() && !groups.isEmpty()) {
            throw new IllegalArgumentException(groups.getFirst().scheme()
                    + " has its own controller: --cc, --ecn and --faster-restart do not apply");
        }
    }

    private List<RelayAddress> endsWith(Ability ability) {
        return endsWhere(end -> end.has(ability));
    }

    private List<RelayAddress> endsWhere(Predicate<RelayAddress> property) {
        return Stream.of(from, to)
                .filter(end -> end != null && property.test(end))
                .toList();
    }

    private void checkOutput(RelayAddress end) {
        outputFlow(end, flow.whole()).validate();
        int leastLength = end.protocol().headerLength() + (chunks.exact() ? chunks.bytes() : 1);
        if (from == null && end.boundsPayloads() && flowFor(end).datagramLength() < leastLength) {
            throw new IllegalArgumentException("standard input into " + end.scheme() + " needs -l " + leastLength
                    + " or more, since it cannot split a datagram");
        }
        boolean uncontrolled = !end.has(Ability.FEEDBACK);
        if (uncontrolled && !end.listens() && end.address().host().isEmpty()) {
            throw new IllegalArgumentException(end.scheme() + " needs a host to send to");
        }
        if (uncontrolled && from == null && flowOf(end).maxBitsPerSecond() == 0) {
            throw new IllegalArgumentException(
                    "standard input into " + end.scheme() + " needs -b, since nothing else limits the rate");
        }
    }

    /** Returns the settings of an end, with what its options change. */
    FlowSettings flowOf(RelayAddress end) {
        return end.changes().apply(flowFor(end));
    }

    /** Returns the settings of the output, for a whole stream or for a live one. */
    FlowSettings outputFlow(RelayAddress end, boolean whole) {
        FlowSettings own = flowOf(end).withWhole(whole);
        if (whole || choosesDelay || !end.has(Ability.REPAIR) || end.has(Ability.ALWAYS_LIVE)) {
            return own;
        }
        return own.withLatency(DEFAULT_LATENCY).withAutomaticLatency(true);
    }

    /** An end without feedback takes datagrams of any length, as they are. */
    private FlowSettings flowFor(RelayAddress end) {
        if (end.has(Ability.MULTICAST)) {
            return withoutLatencyUnless(false)
                    .withEcn(false)
                    .withTfrc(flow.tfrc().withFasterRestart(false));
        }
        if (end.has(Ability.ALWAYS_LIVE)) {
            FlowSettings own = common().withGro(flow.gro()).withLatency(flow.latency());
            own = flow.fitToPath() ? own : own.withDatagramLength(flow.datagramLength());
            boolean uncontrolled = flow.congestionControl() == CongestionControl.NONE;
            return end.protocol().check(uncontrolled ? own.withCongestionControl(CongestionControl.NONE) : own);
        }
        if (end.has(Ability.FEEDBACK)) {
            return withoutLatencyUnless(end.has(Ability.REPAIR)).withMinBitsPerSecond(0);
        }
        return common().withDatagramLength(
                        from == null
                                ? Math.max(flow.datagramLength(), chunks.bytes())
                                : FlowSettings.MAX_DATAGRAM_LENGTH);
    }

    /** Returns the defaults, with those of the flags that every protocol can honour. */
    private FlowSettings common() {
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
