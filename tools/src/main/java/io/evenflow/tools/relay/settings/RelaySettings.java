package io.evenflow.tools.relay.settings;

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
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The ends of one stream, checked against each other, and the settings that they share. */
public final class RelaySettings {

    /** The most viewers that a listening output can be given. Each has a queue of its own. */
    public static final int MAX_VIEWERS = 64;

    /** The most that waits for an output. */
    public static final int QUEUE_BYTES = 8 << 20;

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

    private final Route route;
    private final List<EndSettings> inputs;
    private final List<EndSettings> outputs;
    private final FlowSettings flow;
    private final StreamSettings stream;

    /** What to tell the user of options that have no effect, or that seem to be missing. */
    private final List<String> notices = new ArrayList<>();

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
        List<RelayAddress> from = parse(route.from(), false);
        List<RelayAddress> to = parse(route.to(), true);
        boolean choosesDelay = hasLatency || maxDelay != null;
        FlowSettings given =
                flags.settings(anyHas(to, from.isEmpty() || choosesDelay ? Ability.ALWAYS_LIVE : Ability.REPAIR));
        if (from.isEmpty()) {
            // A pipe with a latency is a live source. Any other standard input can wait for the path.
            boolean live = !given.latency().isZero() && !Files.isRegularFile(Path.of("/dev/stdin"));
            // An output that cannot repair has no latency of its own, and drops what has waited that long.
            flow = live
                    ? given.withMaxAge(given.latency())
                    : given.withWhole(true).withQueueBytes(QUEUE_BYTES);
        } else {
            Duration maxAge = Objects.requireNonNullElse(maxDelay, to.isEmpty() ? Duration.ZERO : DEFAULT_MAX_DELAY);
            flow = given.withMaxAge(maxAge).withQueueBytes(QUEUE_BYTES);
        }
        stream = new StreamSettings(
                flow,
                from.size(),
                to.size(),
                oneOff,
                maxViewers,
                chunksOf(to.isEmpty() ? 0 : to.getFirst().packetBytes(), given),
                choosesDelay,
                pcrDelay(anyHas(from, Ability.REPAIR) || anyHas(to, Ability.REPAIR)));
        inputs = endsOf(from);
        outputs = endsOf(to);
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

    private List<RelayAddress> parse(List<String> texts, boolean sends) {
        List<RelayAddress> addresses = new ArrayList<>();
        for (String text : texts) {
            if (!Route.isStream(text)) {
                String name = nameOf(sends, addresses.size(), texts.size());
                EndException.check(
                        sends,
                        addresses.size(),
                        () -> addresses.add(MediaUrl.parse(text, sends, notice -> notices.add(name + ": " + notice))));
            }
        }
        return addresses;
    }

    private List<EndSettings> endsOf(List<RelayAddress> side) {
        return IntStream.range(0, side.size())
                .mapToObj(i -> new EndSettings(nameOf(side.get(i).sends(), i, side.size()), side.get(i), stream))
                .toList();
    }

    private static String nameOf(boolean sends, int index, int count) {
        return (sends ? "to" : "from") + (count == 1 ? "" : " " + (index + 1));
    }

    /** Returns its network inputs, or none for standard input. */
    public List<EndSettings> inputs() {
        return inputs;
    }

    /** Returns its network outputs, or none for standard output. */
    public List<EndSettings> outputs() {
        return outputs;
    }

    /** Returns what its ends have in common. */
    public StreamSettings stream() {
        return stream;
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
                + (stream.pacesByPcr() ? ", paced by PCR" : "");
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
    public int rtpHeaderBytes(RelayAddress input) {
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

    private Duration pcrDelay(boolean anyEndRepairs) {
        if (route.pace() != Route.Pace.PCR) {
            return Duration.ZERO;
        } else if (merges()) {
            // A cut of one path steps the stream's timing by up to the merge's wait.
            return Collections.min(List.of(PCR_DELAY.plus(timeout()), FlowSettings.MAX_LATENCY));
        }
        return !anyEndRepairs && flow.latency().compareTo(PCR_DELAY) > 0 ? flow.latency() : PCR_DELAY;
    }

    /** Returns whether its inputs are merged, and not chosen among. */
    public boolean merges() {
        return route.select() == Route.Select.MERGE;
    }

    private static Chunks chunksOf(int packetBytes, FlowSettings given) {
        if (packetBytes > 0) {
            return new Chunks(packetBytes, true);
        }
        // Only -l keeps a flow from fitting its datagrams to the path.
        return new Chunks(given.fitToPath() ? MpegTs.DATAGRAM_LENGTH : given.datagramLength(), false);
    }

    private void checkLive() {
        String scheme = KnownProtocols.with(Ability.REPAIR).getFirst().scheme() + "://";
        // For a pipe it also says that the source is live, whatever the output.
        boolean livePipe = inputs.isEmpty() && !flow.whole();
        boolean hasUse = livePipe || merges() || stream.pacesByPcr();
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
        boolean chosen = stream.withoutLatency().congestionControl() != CongestionControl.TFRC
                || flow.ecn()
                || flow.tfrc().fasterRestart();
        if (chosen && connections.isEmpty() && !groups.isEmpty()) {
            throw new IllegalArgumentException(groups.getFirst().address().scheme()
                    + " has its own controller: --cc, --ecn and --faster-restart do not apply");
        }
    }

    private void checkInput(EndSettings input) {
        RelayAddress address = input.address();
        if (stream.oneOff() && !address.has(Ability.FEEDBACK)) {
            throw new IllegalArgumentException("-1 needs an input that can end, and " + address.scheme() + " cannot");
        } else if (merges()
                && rtpHeaderBytes(address) != rtpHeaderBytes(inputs.getFirst().address())) {
            throw new IllegalArgumentException("the inputs of a merge need the same rtpheadersize");
        }
    }

    private static boolean anyHas(List<RelayAddress> side, Ability ability) {
        return side.stream().anyMatch(end -> end.has(ability));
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
