package io.evenflow.tools.cli.options;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.result.figures.Expectation;
import io.evenflow.tools.result.figures.FigureScope;
import io.evenflow.tools.result.figures.ResultKind;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SignOff.ExpectationResult;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.testing.InProcessRun;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Expectations from their text to their verdicts, on results whose figures are written out here. */
class ExpectOptionTest {
    private static final String TEST = """
        {"start":{"test_start":{"num_streams":1}},
         "end":{"sum_received":{"packets":990,"lost_packets":10,"bits_per_second":9500000,"jitter_ms":0.25},
          "line_bits_per_second":{"received":9950000},"verified":{"payloads":990,"damaged":2},
          "loss_runs":{"longest_gap_us":30000,"errored_seconds":3},"arrival":{"dscp":46,"dscp_changes":0},
          "rtt_us":{"count":500,"min":40000,"mean":40500,"p50":40200,"p99":42000,"p999":44000,"max":44000},
          "one_way_delay_us":{"count":990,"min":20000,"p99":21500,"above_minimum":false},
          "counters":{"socket_drops":0,"out_of_order":4,"duplicates":1,"samples_out_of_range":0}}}
        """;

    private static Expectation parse(String text, ResultKind kind) {
        return ExpectOption.parse(text, new FigureScope(kind).hasDirections(kind != ResultKind.SEARCH, ""));
    }

    /** Returns the verdict for each direction or frame size. */
    private static String verdicts(String text, PathResult result) {
        return Expectation.judge(List.of(parse(text, ResultKind.of(result))), result).expectations().stream()
                .map(ExpectationResult::verdict)
                .collect(Collectors.joining(" "));
    }

    private static TestResult test(String json) {
        return ResultJson.read(json, TestResult.class);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "rtt.p99<5ms|rtt.p99|<|5000",
                "RTT.P99 <= 250 µs|rtt.p99|<=|250",
                "rtt p999 ≤ 250\u00a0μs|rtt.p99.9|<=|250",
                "'rtt.median=<.5s'|rtt.p50|<=|500000",
                "rtt.avg<500ns|rtt.mean|<|0.5",
                "Line Rate ≥ 9.5 Mb/s|line_rate|>=|9500000",
                "line-rate>1Gbps|line_rate|>|1000000000",
                "rate>95m|rate|>|95000000",
                "loss < 0.1 %|loss|<|0.1",
                "loss==0|loss|=|0",
                "reverse.delay.p99.9<1ms|delay.p99.9.reverse|<|1000",
                "loss.backward<1%|loss.reverse|<|1",
                "delay_variation.max<1ms|delay_variation.max|<|1000",
                "dscp=AF41|dscp|=|34",
                "errored seconds<=2s|errored_seconds|<=|2"
            })
    void readsWhatPeopleType(String text, String name, String operator, double limit) {
        Expectation read = parse(text, ResultKind.TEST);
        assertEquals(List.of(name, operator, limit), List.of(read.name().toString(), read.operator(), read.limit()));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "demo|rate|in quotes",
                "demo|1ms<jitter<2ms|one figure",
                "demo|latency<5ms|use one of rate, line_rate, loss",
                "demo|rtt<5ms|rtt.{min,mean",
                "demo|rtt.p99<5|with its unit",
                "demo|rtt.p99<5%|with its unit",
                "demo|loss<0.1|percentage",
                "demo|loss<0,1%|percentage",
                "demo|loss<101%|at most 100%",
                "demo|loss<0%|use <=",
                "demo|rate>95|with its unit",
                "demo|rate>9MBps|in bits",
                "demo|rate>9ms|not a rate",
                "demo|rate=1M|never exactly",
                "demo|dscp>1|use =",
                "demo|damaged=0|needs --verify",
                "demo|loss.reverse<1%|needs --bidir",
                "demo|throughput>1M|a test does not measure",
                "demo -b 1M -P 2|rate>2M|allows only 2.000 Mbit/s",
                "client 127.0.0.1 -k 99|rtt.p99<1s|needs 100 samples",
                "ping ::1|jitter<1ms|a ping does not measure",
                "ping ::1 -t 9|rtt.p99.9<1s|only 900 packets",
                "ping ::1 --protocol echo|loss.forward<1%|echo server",
                "ping ::1|rtt.max.forward<1s|only of loss",
                "search ::1|loss<1%|use one of throughput",
                "search ::1|throughput.64>1M|are 84, 128",
                "search ::1|throughput.reverse>1M|with -R",
                "search ::1 -b 1M|throughput>=2M|allows only",
                "client 0.0.0.0|delay.p50<1s|--trip-times"
            })
    void refusesWhatTheRunCannotGive(String command, String expectation, String cause) {
        InProcessRun run =
                InProcessRun.evenflow(Stream.concat(Stream.of(command.split(" ")), Stream.of("--expect", expectation))
                        .toArray(String[]::new));
        assertEquals(
                List.of(2, "", 1L),
                List.of(run.status(), run.out(), run.err().lines().count()),
                run.err());
        assertTrue(run.err().contains(cause), run.err());
    }

    @ParameterizedTest
    @CsvSource({
        "rate,9.5M",
        "line_rate,9.95M",
        "loss,1%",
        "lost,10",
        "jitter,250us",
        "rtt.min,40ms",
        "rtt.mean,40.5ms",
        "rtt.p99,42ms",
        "rtt.max,44ms",
        "delay.p99,21.5ms",
        "delay_variation.p99,1.5ms",
        "reordered,4",
        "duplicates,1",
        "errored_seconds,3",
        "longest_gap,30ms",
        "damaged,2"
    })
    void eachFigureIsExactlyItsValue(String figure, String value) {
        assertEquals(
                List.of("fail", "pass", "pass", "fail"),
                Stream.of("<", "<=", ">=", ">")
                        .map(operator -> verdicts(figure + operator + value, test(TEST)))
                        .toList());
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "rtt.p99.9<1s|end|end|inconclusive",
                "dscp=EF|end|end|pass",
                "dscp=EF|changes\":0|changes\":1|fail",
                "dscp=0|arrival|other|inconclusive",
                "damaged=0|verified|other|inconclusive",
                "loss<2%|sum_received|other|inconclusive",
                "jitter<1s|\"packets\":990|\"packets\":0|inconclusive",
                "delay.p99<1s|false|true|inconclusive",
                "delay.p99<1s|range\":0|range\":1|inconclusive",
                "loss<2%|\"end\":{|\"end\":{\"load_shortfall\":\"why\",|inconclusive",
                "loss<1%|\"end\":{|\"end\":{\"load_shortfall\":\"why\",|fail",
                "rate>9M|\"end\":{|\"end\":{\"load_shortfall\":\"why\",|pass",
                "rate>10M|\"end\":{|\"end\":{\"load_shortfall\":\"why\",|inconclusive",
                "loss<2%|\"end\":{|\"end\":{\"partial\":true,|inconclusive",
                "loss<2%|\"end\":{|\"error\":\"interrupted\",\"end\":{|inconclusive",
                "loss<0.5%|drops\":0|drops\":6|inconclusive",
                "loss<0.5%|drops\":0|drops\":5|fail",
                "errored_seconds<=5|streams\":1|streams\":2|inconclusive"
            })
    void aFigureDecidesOnlyWhatItShows(String expectation, String from, String to, String verdict) {
        assertEquals(verdict, verdicts(expectation, test(TEST.replace(from, to))));
    }

    @Test
    void aPlainNameHoldsForBothDirections() {
        TestResult both = test(TEST.replace(
                "\"end\":{", "\"end\":{\"bidir_reverse\":{\"sum_received\":{\"packets\":1,\"lost_packets\":1}},"));
        assertEquals("pass fail", verdicts("loss<2%", both));
        assertEquals("pass", verdicts("loss.forward<2%", both));
        assertEquals("pass", verdicts("loss.reverse=50%", both));
    }

    @ParameterizedTest
    @CsvSource({
        "throughput>9M,pass pass",
        "throughput>11M,fail inconclusive",
        "throughput<11M,pass inconclusive",
        "throughput<9M,fail fail",
        "throughput.64>9M,pass",
        "throughput.IMIX>11M,inconclusive",
        "throughput.512>1M,inconclusive",
        "packet_rate.64>14kpps,pass",
        "frame_rate.64>9M,fail"
    })
    void aSearchThatAHostLimitedIsALowerBound(String expectation, String expected) {
        assertEquals(expected, verdicts(expectation, ResultJson.read("""
        {"results":[{"frame_bytes":64,"line_bits_per_second":10000000,"bits_per_second":7619048,
                     "packets_per_second":14881,"limited_by":"path"},
                    {"frame_mix":[64,1518],"line_bits_per_second":10000000,"limited_by":"sender"}]}
        """, SearchResult.class)));
    }

    /** Of 1000 probes, 200 to 210 were lost on the way out, and 8 to 18 of the other 800 on the way back. */
    @ParameterizedTest
    @CsvSource({
        "loss=21.8%,0,pass",
        "loss.forward<=21%,0,pass",
        "loss.forward<21%,0,inconclusive",
        "loss.forward<20%,0,fail",
        "loss.reverse<=2.25%,0,pass",
        "loss.reverse<2%,0,inconclusive",
        "loss.reverse<1%,0,fail",
        "loss<50%,1,inconclusive"
    })
    void aLossOfUnknownDirectionMayBelongToEither(String expectation, int skippedSeconds, String verdict) {
        assertEquals(verdict, verdicts(expectation, ResultJson.read("""
        {"end":{"seconds":10,"sent":1000,"received":782,"lost":218,"lost_forward":200,"lost_backward":8,
                "lost_unknown_direction":10,"counters":{"socket_drops":0,"skipped_seconds":%d}}}
        """.formatted(skippedSeconds), PingResult.class)));
    }
}
