package io.evenflow.tools.cli.iperf;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.Require;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.iperf3.IperfSettings;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.IperfResults;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that only a client has, and the terms that they ask of the server. */
final class IperfClientOptions {
    /** The most that GSO sends at once, which iperf3 3.21 is told with {@code --gsro}. */
    private static final int OFFLOAD_BYTES = FlowSettings.MAX_DATAGRAM_LENGTH;

    /** The most datagrams that older kernels take in one such send. Newer ones take 128. */
    private static final int OFFLOAD_SEGMENTS = 64;

    /** Half of what a signed count of 32 bits holds, since a server sends on until it hears that the test has ended. */
    private static final long MAX_SHORT_PACKETS = 1L << 30;

    /** More than any one stream can send. */
    private static final double MAX_PACKETS_PER_SECOND = 50e6;

    private static final int DEFAULT_SECONDS = 10;
    private static final long DEFAULT_RATE = 1 << 20;
    private static final Pattern RATE_AND_BURST = Pattern.compile("(.*?)(?:/(\\d{1,9}))?");

    @Option(
            names = {"-u", "--udp"},
            description = "Test UDP. It is needed, since iperf3 would test TCP without it.")
    boolean udp;

    @Option(
            names = {"-b", "--bitrate", "--bandwidth"},
            paramLabel = "RATE[/N]",
            description =
                    "Each stream's rate, or 0 for no limit (default: 1 Mbit/s). With /N, send bursts of N packets.")
    String rate = Long.toString(DEFAULT_RATE);

    @Option(names = "--fq-rate", paramLabel = "RATE", description = "A second limit on the rate.")
    String fqRate = "0";

    @Option(names = "--no-fq-socket-pacing", hidden = true, description = "The same as --fq-rate 0.")
    boolean noFqRate;

    @Option(
            names = "--pacing-timer",
            paramLabel = "US",
            description = "The tick of an old server's pacing, in microseconds (default: 1000).")
    String pacingTimer = "1000";

    @Option(
            names = {"-t", "--time"},
            paramLabel = "SECONDS",
            description = "How long to send, or 0 for until interrupted (default: 10).")
    @Nullable
    Duration time;

    @Option(
            names = {"-n", "--bytes"},
            paramLabel = "BYTES",
            description = "Send this much, instead of for a time.")
    @Nullable
    String bytes;

    @Option(
            names = {"-k", "--blockcount"},
            paramLabel = "PACKETS",
            description = "Send this many packets, instead of for a time.")
    @Nullable
    String blocks;

    @Option(
            names = {"-l", "--length"},
            paramLabel = "BYTES",
            description = "The UDP payload (default: the control connection's segment size).")
    @Nullable
    String length;

    @Option(
            names = {"-O", "--omit"},
            paramLabel = "SECONDS",
            description = "Send this much longer at first, and leave it out of the results.")
    Duration omit = Duration.ZERO;

    @Option(
            names = {"-P", "--parallel"},
            paramLabel = "N",
            description = "Run this many streams (default: 1).")
    int streams = 1;

    @Option(
            names = {"-R", "--reverse"},
            description = "Have the server send.")
    boolean reverse;

    @Option(names = "--bidir", description = "Send both ways at once.")
    boolean bidirectional;

    @Option(
            names = {"-w", "--window"},
            paramLabel = "BYTES",
            description = "The socket buffer at both ends (default here: 16M).")
    String window = "0";

    @Option(
            names = "--cport",
            paramLabel = "PORT",
            converter = Units.Port.class,
            description = "The client's UDP port. Further streams take the next ones.")
    int localPort;

    @Option(
            names = {"-S", "--tos"},
            paramLabel = "N",
            description = "The byte of DSCP and ECN, from 0 to 255.")
    @Nullable
    String tos;

    @Option(
            names = "--dscp",
            paramLabel = "DSCP",
            description = "The code point: 0 to 63, or a name such as EF or AF41.")
    @Nullable
    String dscp;

    @Option(names = "--dont-fragment", description = "Fail rather than fragment a datagram.")
    boolean dontFragment;

    @Option(
            names = "--udp-counters-64bit",
            description = "Number the packets with 64 bits, as is done anyway if a test may need them.")
    boolean longCounters;

    @Option(names = "--repeating-payload", description = "Send digits, rather than random bytes.")
    boolean repeatingPayload;

    @Option(names = "--gsro", description = "Have an iperf3 server use GSO and GRO. This end does unless told not to.")
    boolean gsro;

    @Option(
            names = "--connect-timeout",
            paramLabel = "MS",
            description = "How long to try to connect (default: 30000).")
    int connectTimeoutMs = 30_000;

    @Option(names = "--extra-data", paramLabel = "TEXT", description = "Put this in both ends' JSON.")
    @Nullable
    String extraData;

    @Option(names = "--get-server-output", description = "End with the server's output.")
    boolean serverOutput;

    /** Returns the message of terms, for a length that is used unless {@code -l} was given. */
    Map<String, Object> request(int usualLength, @Nullable String title, @Nullable Integer serverCpu) {
        if (!udp) {
            throw new IllegalArgumentException("only UDP is tested, and without -u iperf3 would test TCP; add -u");
        }
        int datagram = length == null
                ? usualLength
                : (int) Require.between(
                        "-l", IperfUnits.amount("-l", length), TestTerms.MIN_LENGTH, FlowSettings.MAX_DATAGRAM_LENGTH);
        Direction direction = Direction.of(reverse, bidirectional);
        TestFlows.checkPorts(localPort, streams * direction.clientSends().size());
        Map<String, Object> terms = new LinkedHashMap<>();
        terms.put("udp", true);
        terms.put("parallel", Require.between("-P", streams, 1, TestTerms.MAX_STREAMS));
        terms.put("len", datagram);
        putRate(terms);
        terms.put("reverse", reverse);
        terms.put("bidirectional", bidirectional);
        terms.put("window", Require.between("-w", IperfUnits.amount("-w", window), 0, TestTerms.MAX_WINDOW));
        terms.put("TOS", trafficClass());
        terms.put("get_server_output", serverOutput ? 1 : 0);

        terms.put("repeating_payload", repeatingPayload ? 1 : 0);
        terms.put("dont_fragment", dontFragment ? 1 : 0);
        // iperf3 takes some keys as set whatever their value, so what is off is left out.
        terms.values().removeAll(List.of(false, 0, 0L));
        putEnd(terms);
        if (longCounters || mostPackets(terms, datagram) > MAX_SHORT_PACKETS) {
            terms.put("udp_counters_64bit", 1);
        }
        // The kernel refuses a GSO send whose datagrams need fragments, and iperf3 then sends nothing.
        if (gsro && !IperfSettings.needsFragments(datagram, usualLength)) {
            terms.put("gso", 1);
            terms.put("gso_dg_size", datagram);
            terms.put("gso_bf_size", Math.min(OFFLOAD_BYTES / datagram, OFFLOAD_SEGMENTS) * datagram);
        }
        if (gsro) {
            terms.put("gro", 1);
            terms.put("gro_bf_size", OFFLOAD_BYTES);
        }
        Optional.ofNullable(serverCpu).ifPresent(cpu -> terms.put("server_affinity", cpu));
        Optional.ofNullable(title).ifPresent(text -> terms.put("title", text));
        Optional.ofNullable(extraData).ifPresent(text -> terms.put("extra_data", text));
        terms.put("client_version", IperfResults.IPERF_RELEASE);
        if (ResultJson.line(terms).getBytes(StandardCharsets.UTF_8).length > TestTerms.MAX_BYTES) {
            throw new IllegalArgumentException(
                    "-T and --extra-data are too long: a server takes " + TestTerms.MAX_BYTES + " bytes of parameters");
        }
        return terms;
    }

    /** Returns the most packets that one stream can send on these terms. */
    private static double mostPackets(Map<String, Object> terms, int datagram) {
        ToDoubleFunction<String> term = key -> terms.get(key) instanceof Number number ? number.doubleValue() : 0;
        double perSecond = Stream.of("bandwidth", "fqrate")
                .mapToDouble(key -> term.applyAsDouble(key) / (8.0 * datagram))
                .filter(limit -> limit > 0)
                .reduce(MAX_PACKETS_PER_SECOND, Math::min);
        // Only one of the three ends is set.
        double measured = term.applyAsDouble("time") * perSecond
                + term.applyAsDouble("num") / datagram
                + term.applyAsDouble("blockcount");
        return measured == 0 ? Double.POSITIVE_INFINITY : measured + term.applyAsDouble("omit") * perSecond;
    }

    private void putEnd(Map<String, Object> terms) {
        long byteCount = bytes == null ? 0 : IperfUnits.amount("-n", bytes);
        long blockCount = blocks == null ? 0 : IperfUnits.amount("-k", blocks);
        if (Stream.of(time != null, byteCount > 0, blockCount > 0)
                        .filter(given -> given)
                        .count()
                > 1) {
            throw new IllegalArgumentException("only one test end condition (-t, -n, -k) may be specified");
        }
        int seconds = time == null ? DEFAULT_SECONDS : IperfUnits.seconds("-t", time, TestTerms.MAX_SECONDS);
        terms.put("omit", IperfUnits.seconds("-O", omit, TestTerms.MAX_OMIT_SECONDS));
        terms.put("time", byteCount > 0 || blockCount > 0 ? 0 : seconds);
        terms.put("num", byteCount);
        terms.put("blockcount", blockCount);
    }

    private void putRate(Map<String, Object> terms) {
        Matcher parts = RATE_AND_BURST.matcher(rate);
        String burst = parts.matches() ? parts.group(2) : null;
        terms.put("bandwidth", IperfUnits.rate("-b", burst == null ? rate : parts.group(1)));
        terms.put(
                "burst",
                burst == null ? 0 : Require.between("the burst in -b", Long.parseLong(burst), 1, TestTerms.MAX_BURST));
        terms.put("fqrate", noFqRate ? 0 : IperfUnits.rate("--fq-rate", fqRate));
        terms.put(
                "pacing_timer",
                Require.between(
                        "--pacing-timer", IperfUnits.amount("--pacing-timer", pacingTimer), 1, Integer.MAX_VALUE));
    }

    private int trafficClass() {
        if (tos != null && dscp != null) {
            throw new IllegalArgumentException("-S and --dscp set the same byte, so give only one");
        }
        return dscp != null ? IperfUnits.dscpByte(dscp) : tos == null ? 0 : IperfUnits.integer("-S", tos, 0, 255);
    }
}
