package io.evenflow.tools.tester.search;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.FlowAddress;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SearchResult.FrameResult;
import io.evenflow.tools.result.model.SearchResult.SearchSettings;
import io.evenflow.tools.result.model.SearchResult.SearchStart;
import io.evenflow.tools.result.model.SearchResult.TrialResult;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.StartTime;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.CpuReservation;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.tester.measure.Framing;
import io.evenflow.tools.tester.measure.HostDescription;
import io.evenflow.tools.tester.search.ThroughputSearch.Finding;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Searches for the throughput at each frame size in turn, and keeps what it has found, even if it is cut short. */
public final class Search {
    /** Stands in for no ceiling. No host sends this much on one flow. */
    private static final long TOP_LINE_BITS_PER_SECOND = 2_000_000_000_000L;

    private final List<String> sizeWords;
    private final SearchSettings asked;
    private final FlowSettings base;
    private final Console console;
    private final SearchProgress progress;
    private final Instant began = Instant.now();
    private final List<FrameResult> results = new ArrayList<>();
    private @Nullable HostPort server;
    private @Nullable String localHost;

    /**
     * Checks the frame sizes as far as it can without an address, and throws {@link IllegalArgumentException}.
     *
     * @param sizeWords the frame sizes as the user wrote them, or none for RFC 2544's
     * @param keyed gives the key, if there is one
     */
    public Search(List<String> sizeWords, SearchSettings asked, FlowSettings keyed, Console console) {
        FrameSize.parse(sizeWords, Framing.of(InetAddress.ofLiteral("0.0.0.0"), true));
        this.sizeWords = sizeWords;
        this.asked = asked;
        this.console = console;
        base = keyed.withCongestionControl(CongestionControl.NONE)
                .withDscp(asked.dscp())
                .withMaxBurstPackets(asked.maxBurstPackets());
        progress = new SearchProgress(console);
    }

    /**
     * Runs it against an address with a literal host.
     *
     * @throws IllegalArgumentException before any trial, if a frame size cannot exist on this path
     */
    public void run(EngineSettings engineSettings, FlowAddress address) throws InterruptedException {
        InetSocketAddress remote = new InetSocketAddress(InetAddress.ofLiteral(address.host()), address.port());
        server = HumanFormat.hostPort(remote);
        Framing framing = Framing.of(remote.getAddress(), true);
        List<FrameSize> sizes = FrameSize.parse(sizeWords, framing);
        int longest = sizes.stream().mapToInt(FrameSize::longest).max().orElseThrow();
        try (Engine engine = Engine.start(engineSettings);
                CpuReservation reservation = new CpuReservation(engineSettings)) {
            // A bound address or interface may take another route, which only the probe shows.
            if (!asked.reverse() && !address.options().containsKey("bind") && DeviceChoice.of(address) == null) {
                requireFit(longest, framing.frameBytes(routeLimit(remote)));
            }
            FlowSettings trial = TestLimits.with(base, TestPlan.Feature.TRIAL, true);
            TrialRunner runner = new TrialRunner(engine, address, trial, !asked.reverse(), console);
            requireFit(longest, framing.frameBytes(runner.probe(framing.datagramBytes(longest))));
            localHost = HumanFormat.hostPort(
                            Objects.requireNonNull(runner.socket()).localAddress())
                    .host();
            WarmUp.forTest(
                    engineSettings.withIo(engine.io()),
                    address.protocol(),
                    base,
                    Direction.of(asked.reverse(), false),
                    console);
            reservation.hold();
            for (FrameSize size : sizes) {
                search(size, runner);
            }
        }
    }

    /** Returns the frame sizes that it would try against an address with a literal host: numbers of bytes, or imix. */
    public List<String> sizeNames(FlowAddress address) {
        return FrameSize.parse(sizeWords, Framing.of(InetAddress.ofLiteral(address.host()), true)).stream()
                .map(size -> size.isMixed() ? "imix" : String.valueOf(size.longest()))
                .toList();
    }

    /** Returns the longest datagram that this host's route takes. It sends nothing. */
    private static int routeLimit(InetSocketAddress remote) {
        try (Socket socket = Socket.udp(remote.getAddress() instanceof Inet6Address)) {
            socket.connect(remote);
            return SocketOptions.pathLimit(socket);
        } catch (SystemException e) {
            return FlowSettings.MAX_DATAGRAM_LENGTH; // The first flow will say why there is no route.
        }
    }

    private static void requireFit(int longest, int limit) {
        if (longest > limit) {
            throw new IllegalArgumentException(
                    "a frame of " + longest + " bytes exceeds the path's MTU; use " + limit + " or fewer");
        }
    }

    private void search(FrameSize size, TrialRunner runner) throws InterruptedException {
        double allowedLoss = asked.allowedLossPercent() / 100;
        List<TrialResult> trials = new ArrayList<>();
        ThroughputSearch.Measurer measurer = new ThroughputSearch.Measurer() {
            @Override
            public Trial run(double load, double seconds, boolean smooth) throws InterruptedException {
                progress.begin(size, trials.size() + 1, load, seconds);
                Trial trial = runner.run(size, load, seconds, smooth, progress::onSecond);
                trials.add(describe(trial, allowedLoss));
                progress.end(size, trials.getLast());
                return trial;
            }

            @Override
            public int burstFrames(double load) {
                return runner.burstFrames(size, load);
            }
        };
        double ceiling = Objects.requireNonNullElse(asked.ceilingLineBitsPerSecond(), TOP_LINE_BITS_PER_SECOND)
                / size.lineBits();
        ThroughputSearch search = new ThroughputSearch(measurer, ceiling, allowedLoss, asked.trialSeconds());
        long startNs = System.nanoTime();
        Finding found = null;
        try {
            found = search.run();
        } finally {
            results.add(describe(size, found == null ? search.soFar() : found, System.nanoTime() - startNs, trials));
        }
    }

    private static TrialResult describe(Trial trial, double allowedLoss) {
        return new TrialResult(
                rounded(trial.seconds()),
                rounded(trial.load()),
                rounded(trial.offered()),
                rounded(trial.delivered()),
                trial.sent(),
                trial.lost(),
                trial.socketDrops(),
                trial.verdict(allowedLoss).toString());
    }

    private static FrameResult describe(FrameSize size, Finding found, long tookNs, List<TrialResult> trials) {
        Trial trial = found.trial();
        return new FrameResult(
                rounded(size.meanBytes()),
                size.isMixed() ? size.frames() : null,
                rounded(found.rate()),
                Math.round(found.rate() * size.meanBytes() * Byte.SIZE),
                Math.round(found.rate() * size.lineBits()),
                found.limit().toString(),
                rounded(tookNs / 1e9),
                trial == null ? null : trial.delay(),
                List.copyOf(trials));
    }

    private static double rounded(double value) {
        return Math.rint(value * 1000) / 1000;
    }

    /** Returns all that has been found so far. */
    public SearchResult result(@Nullable String title, @Nullable String error) {
        SearchStart start = new SearchStart(
                HumanFormat.version(), HostDescription.text(), StartTime.of(began), localHost, server, asked);
        return new SearchResult(ResultJson.FORMAT_VERSION, title, start, List.copyOf(results), null, error);
    }
}
