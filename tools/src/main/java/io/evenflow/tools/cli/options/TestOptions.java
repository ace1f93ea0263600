package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.result.figures.Expectation;
import io.evenflow.tools.result.figures.Figure;
import io.evenflow.tools.result.figures.FigureScope;
import io.evenflow.tools.result.figures.ResultKind;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.evenflow.Client;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that describe a client's test. */
public final class TestOptions {
    private static final int MAX_STREAMS = 128;

    /** Leaves room for a pattern behind any header. */
    private static final int MIN_VERIFIED_LENGTH = 64;

    @Spec(Spec.Target.MIXEE)
    CommandSpec command;

    @Option(
            names = {"-t", "--time"},
            paramLabel = "SECONDS",
            defaultValue = "10",
            description = "How long to send, or 0 for until interrupted (default: ${DEFAULT-VALUE}).")
    Duration time = Duration.ZERO;

    @Option(
            names = {"-n", "--bytes"},
            paramLabel = "BYTES",
            converter = Units.Amount.class,
            description = "Send this much over all streams, in whole packets, instead of for a time.")
    @Nullable
    Long bytes;

    @Option(
            names = {"-k", "--blockcount"},
            paramLabel = "PACKETS",
            converter = Units.Amount.class,
            description = "Send this many packets over all streams, instead of for a time.")
    @Nullable
    Long packets;

    @Option(
            names = {"-O", "--omit"},
            paramLabel = "SECONDS",
            description = "Send this much longer at first, and leave it out of the results.")
    Duration omit = Duration.ZERO;

    @Option(
            names = {"-R", "--reverse"},
            description = "Have the server send.")
    boolean reverse;

    @Option(names = "--bidir", description = "Send both ways at once, with streams for each direction.")
    boolean bidirectional;

    @Option(
            names = "--cport",
            paramLabel = "PORT",
            converter = Units.Port.class,
            description = "The client's own port. Further streams take the next ones (default: any).")
    int localPort;

    @Option(
            names = {"-P", "--parallel"},
            paramLabel = "N",
            description = "Run this many streams, each with its own controller and its own -b (default: 1).")
    int streams = 1;

    @Option(
            names = {"-u", "--udp"},
            description = "Accepted for iperf3's sake: every test is UDP.")
    boolean udp;

    @Option(
            names = "--trip-times",
            description = "The two hosts' clocks are synchronised, so report absolute one-way delay.")
    boolean tripTimes;

    @Option(names = "--verify", description = "Send a pattern, and count the payloads that arrive damaged.")
    boolean verify;

    @Mixin
    ConnectOption connect;

    @Mixin
    FlowOptions flow;

    @Mixin
    ExpectOption expect;

    public Client client(Duration interval) {
        if (streams < 1 || streams > MAX_STREAMS) {
            throw new IllegalArgumentException("-P must be from 1 to " + MAX_STREAMS);
        }
        Direction direction = Direction.of(reverse, bidirectional);
        TestFlows.checkPorts(localPort, streams * direction.clientSends().size());
        FlowSettings settings = flow.settings().withSynchronizedClocks(tripTimes);
        long limit = packetLimit(settings.datagramLength());
        if (verify && settings.datagramLength() < MIN_VERIFIED_LENGTH) {
            throw new IllegalArgumentException("--verify needs -l of at least " + MIN_VERIFIED_LENGTH);
        }
        TestPlan plan = new TestPlan(omit, limit > 0 ? Duration.ZERO : time, limit)
                .withByteLimit(bytes == null ? 0 : bytes)
                .with(TestPlan.Feature.VERIFY, verify);
        return new Client(
                TestFlows.withIntervals(connect.apply(TestLimits.with(settings, plan)), interval),
                interval,
                streams,
                direction,
                localPort);
    }

    /**
     * Returns what is expected of a client's test.
     *
     * @param oneHost whether both ends are known to be on this host, and so to share its clock
     */
    public List<Expectation> expectations(Client client, boolean oneHost) {
        return expect.within(new FigureScope(ResultKind.TEST)
                .has(Figure.DAMAGED, verify, "--verify")
                .has(
                        Figure.DELAY,
                        oneHost || tripTimes,
                        "synchronised clocks and --trip-times; without them, use delay_variation or rtt")
                .hasDirections(bidirectional, "--bidir; a test of one direction has only the plain names")
                .capped(Figure.RATE, (double) client.settings().maxBitsPerSecond() * streams)
                .sending(packets == null ? 0 : packets));
    }

    private long packetLimit(int length) {
        if (Stream.of("-t", "-n", "-k")
                        .filter(command.commandLine().getParseResult()::hasMatchedOption)
                        .count()
                > 1) {
            throw new IllegalArgumentException("only one of -t, -n and -k may end a test");
        }
        Long limit = bytes == null ? packets : Long.valueOf(Math.ceilDiv(bytes, length));
        if (limit != null && limit < streams) {
            throw new IllegalArgumentException("-n and -k must give each stream at least one packet");
        }
        return limit == null ? 0 : limit;
    }
}
