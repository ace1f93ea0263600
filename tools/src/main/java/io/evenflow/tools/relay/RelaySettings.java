package io.evenflow.tools.relay;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.MpegTs;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.flow.RtpHeader;
import io.evenflow.flow.SharedKey;
import io.evenflow.tools.address.KnownProtocols;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The ends of one stream, checked against each other, and the settings that they share. */
public final class RelaySettings {

    /** The most viewers that a listening output can be given. Each has a queue of its own. */
    public static final int MAX_VIEWERS = 64;

    static final int QUEUE_BYTES = 8 << 20;

    /** How long a datagram may wait for a network output that does not repair. */
    private static final Duration DEFAULT_MAX_DELAY = Duration.ofMillis(500);

    private static final Duration DEFAULT_FAILOVER_TIMEOUT = Duration.ofMillis(500);

    /** It covers the 150 ms by which the paths of a high-skew receiver of SMPTE ST 2022-7 may differ at high rates. */
    private static final Duration DEFAULT_MERGE_TIMEOUT = Duration.ofMillis(200);

    /** Two PCRs may be 100 ms apart, and the rest is for the input's bursts. */
    private static final Duration PCR_DELAY = Duration.ofMillis(200);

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

    final Route route;

    /** Empty for standard input. */
    final List<EndSettings> inputs;

    /** Empty for standard output. */
    final List<EndSettings> outputs;

    final FlowSettings flow;
    final boolean oneOff;
    final int maxViewers;

    /** What to tell the user of options that have no effect, or that seem to be missing. */
    final List<String> notices = new ArrayList<>();

    /** How standard input is cut. */
    final StreamInput.Chunks chunks;

    /** Whether {@code --latency} or {@code --max-delay} was given. */
    final boolean choosesDelay;

    /**
     * Checks that the ends go together, and throws {@link IllegalArgumentException} if not.
     *
     * @param hasLatency whether {@code --latency} was given, even as 0
     * @param oneOff whether to end after the input's first flow
     * @param maxViewers how many peers a listening output serves at once
     */
    public RelaySettings(
            Route route,
            FlowFlags flags,
            boolean hasLatency,
            @Nullable Duration maxDelay,
            boolean oneOff,
            int maxViewers) {
        if (maxViewers < 1 || maxViewers > MAX_VIEWERS) {
            throw new IllegalArgumentException("--max-viewers must be from 1 to " + MAX_VIEWERS);
        }
        this.route = route;
        this.maxViewers = maxViewers;
        this.oneOff = oneOff;
        inputs = parse(route.from(), false);
        outputs = parse(route.to(), true);
        choosesDelay = hasLatency || maxDelay != null;
        FlowSettings given =
                flags.settings(anyOutputHas(inputs.isEmpty() || choosesDelay ? Ability.ALWAYS_LIVE : Ability.REPAIR));
        if (inputs.isEmpty()) {
            // A pipe with a latency is a live source. Any other standard input can wait for the path.
            boolean live = !given.latency().isZero() && !Files.isRegularFile(Path.of("/dev/stdin"));
            // An output that cannot repair has no latency of its own, and drops what has waited that long.
            flow = live
                    ? given.withMaxAge(given.latency())
                    : given.withWhole(true).withQueueBytes(QUEUE_BYTES);
        } else {
            Duration maxAge =
                    Objects.requireNonNullElse(maxDelay, outputs.isEmpty() ? Duration.ZERO : DEFAULT_MAX_DELAY);
            flow = given.withMaxAge(maxAge).withQueueBytes(QUEUE_BYTES);
        }
        chunks = chunksOf(outputs.isEmpty() ? 0 : outputs.getFirst().address().packetBytes(), given);
        noteIdleOptions();
        List.of(inputs, outputs).forEach(side -> RelaySecrecy.noteOpenEnds(side, notices::add));
        checkLive();
        checkControl();
        checkEach(this::checkEnd);
        if (flow.minBitsPerSecond() > 0 && !anyOutputHas(Ability.MULTICAST)) {
            throw new IllegalArgumentException("--min-rate needs a "
                    + KnownProtocols.with(Ability.MULTICAST).getFirst().scheme() + ":// output");
        }
    }

    private List<EndSettings> parse(List<String> addresses, boolean sends) {
        List<EndSettings> ends = new ArrayList<>();
        for (String text : addresses) {
            if (!Route.isStream(text)) {
                String name = (sends ? "to" : "from") + (addresses.size() == 1 ? "" : " " + (ends.size() + 1));
                EndException.check(sends, ends.size(), () -> {
                    RelayAddress address = MediaUrl.parse(text, sends, notice -> notices.add(name + ": " + notice));
                    ends.add(new EndSettings(name, address, this));
                });
            }
        }
        return List.copyOf(ends);
    }

    /** Throws {@link EndException} for an address that the engine would refuse, such as one with a wrong option. */
    public void checkAddresses() {
        checkEach(EndSettings::checkAddress);
    }

    /** Runs a check on each end, and throws {@link EndException} for the first that fails it. */
    void checkEach(Consumer<EndSettings> check) {
        for (List<EndSettings> side : List.of(inputs, outputs)) {
            for (EndSettings end : side) {
                EndException.check(end.address().sends(), side.indexOf(end), () -> check.accept(end));
            }
        }
    }

    private void checkEnd(EndSettings end) {
        if (end.address().sends()) {
            end.checkOutput();
        } else {
            checkInput(end);
        }
    }

    /** Returns the key of {@code --key-file}, if there is one. */
    public Optional<SharedKey> key() {
        return flow.key();
    }

    /** Returns its ends in a few words, with no secret. */
    public String summary() {
        return places(inputs, merges() ? " merged with " : ", or else ") + " -> " + places(outputs, " and ")
                + (pacesByPcr() ? ", paced by PCR" : "");
    }

    private static String places(List<EndSettings> ends, String between) {
        return ends.stream().map(end -> end.address().place()).collect(Collectors.joining(between));
    }

    /** Returns what the user should be told of options that have no effect, or that seem to be missing. */
    public List<String> notices() {
        return List.copyOf(notices);
    }

    private void noteIdleOptions() {
        for (EndSettings input : inputs) {
            if (input.address().isRtp() && input.address().rtpHeaderBytes() == 0 && anyOutputHas(Ability.ALWAYS_LIVE)) {
                notices.add(input.name() + ": RTP's headers stay in the stream; for a receiver that expects bare"
                        + " MPEG-TS, add rtpheadersize=12");
            }
        }
        ends().filter(end -> !inputs.isEmpty() && end.address().packetBytes() > 0)
                .forEach(end -> notices.add(end.name() + ": ignoring pkt_size: it applies only to standard input"));
    }

    /**
     * Returns the least length of the RTP header to take off an input's datagrams, or 0 to leave it. The headers mean
     * nothing without the datagrams' boundaries, so they stay out of a byte stream.
     */
    int rtpHeaderBytes(RelayAddress input) {
        return input.rtpHeaderBytes() == 0 && input.isRtp() && outputs.isEmpty()
                ? RtpHeader.MIN_LENGTH
                : input.rtpHeaderBytes();
    }

    /** Returns how long an input may be silent before the next takes over, or a merge waits for a missing packet. */
    public Duration timeout() {
        if (route.timeout() != null) {
            return route.timeout();
        } else if (!merges()) {
            return DEFAULT_FAILOVER_TIMEOUT;
        }
        return flow.latency().isZero() ? DEFAULT_MERGE_TIMEOUT : flow.latency();
    }

    /** Returns how long the outputs buffer a stream that they pace by its PCR. */
    Duration pcrDelay() {
        if (merges()) {
            // A cut of one path steps the stream's timing by up to the merge's wait.
            return Collections.min(List.of(PCR_DELAY.plus(timeout()), FlowSettings.MAX_LATENCY));
        }
        boolean latencyIsFree = endsWith(Ability.REPAIR).isEmpty();
        return latencyIsFree && flow.latency().compareTo(PCR_DELAY) > 0 ? flow.latency() : PCR_DELAY;
    }

    boolean pacesByPcr() {
        return route.pace() == Route.Pace.PCR;
    }

    boolean merges() {
        return route.select() == Route.Select.MERGE;
    }

    private static StreamInput.Chunks chunksOf(int packetBytes, FlowSettings given) {
        if (packetBytes > 0) {
            return new StreamInput.Chunks(packetBytes, true);
        }
        // Only -l keeps a flow from fitting its datagrams to the path.
        return new StreamInput.Chunks(given.fitToPath() ? MpegTs.DATAGRAM_LENGTH : given.datagramLength(), false);
    }

    /** Returns the settings for an end that cannot repair. */
    FlowSettings withoutLatency() {
        boolean live = flow.congestionControl() == CongestionControl.LIVE;
        return (live ? flow.withCongestionControl(CongestionControl.TFRC) : flow).withLatency(Duration.ZERO);
    }

    private void checkLive() {
        String scheme = KnownProtocols.with(Ability.REPAIR).getFirst().scheme() + "://";
        // For a pipe it also says that the source is live, whatever the output.
        boolean livePipe = inputs.isEmpty() && !flow.whole();
        boolean hasUse = livePipe || merges() || pacesByPcr();
        if (!flow.latency().isZero() && !hasUse && endsWith(Ability.REPAIR).isEmpty()) {
            throw new IllegalArgumentException("--latency needs a " + scheme + " end");
        }
        RelaySecrecy.check(
                flow,
                endsWith(Ability.FEEDBACK).stream().map(EndSettings::address).toList());
    }

    private void checkControl() {
        List<EndSettings> connections = endsWith(Ability.HANDSHAKE);
        List<EndSettings> groups = endsWith(Ability.MULTICAST);
        connections.forEach(end -> KnownProtocols.checkControl(end.address().protocol(), end.withoutIdleLatency()));
        if (connections.stream().allMatch(end -> end.address().has(Ability.ALWAYS_LIVE))) {
            // No other end has a use for a flag that these cannot honour.
            connections.forEach(end -> end.address().protocol().check(flow.withMinBitsPerSecond(0)));
        }
        boolean chosen = withoutLatency().congestionControl() != CongestionControl.TFRC
                || flow.ecn()
                || flow.tfrc().fasterRestart();
        if (chosen && connections.isEmpty() && !groups.isEmpty()) {
            throw new IllegalArgumentException(groups.getFirst().address().scheme()
                    + " has its own controller: --cc, --ecn and --faster-restart do not apply");
        }
    }

    private void checkInput(EndSettings input) {
        RelayAddress address = input.address();
        if (oneOff && !address.has(Ability.FEEDBACK)) {
            throw new IllegalArgumentException("-1 needs an input that can end, and " + address.scheme() + " cannot");
        } else if (merges()
                && rtpHeaderBytes(address) != rtpHeaderBytes(inputs.getFirst().address())) {
            throw new IllegalArgumentException("the inputs of a merge need the same rtpheadersize");
        }
    }

    private boolean anyOutputHas(Ability ability) {
        return outputs.stream().anyMatch(end -> end.address().has(ability));
    }

    private List<EndSettings> endsWith(Ability ability) {
        return ends().filter(end -> end.address().has(ability)).toList();
    }

    Stream<EndSettings> ends() {
        return Stream.concat(inputs.stream(), outputs.stream());
    }
}
