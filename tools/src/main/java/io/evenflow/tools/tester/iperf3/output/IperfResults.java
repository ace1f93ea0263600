package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.tools.result.model.IperfResult;
import io.evenflow.tools.result.model.IperfResult.BareStart;
import io.evenflow.tools.result.model.IperfResult.ExtraTotals;
import io.evenflow.tools.result.model.IperfResult.IoInUse;
import io.evenflow.tools.result.model.IperfResult.IperfEnd;
import io.evenflow.tools.result.model.IperfResult.IperfInterval;
import io.evenflow.tools.result.model.IperfResult.IperfStart;
import io.evenflow.tools.result.model.IperfResult.IperfStream;
import io.evenflow.tools.result.model.IperfResult.IperfSum;
import io.evenflow.tools.result.model.TestResult.ConnectedSocket;
import io.evenflow.tools.result.model.TestResult.CpuUse;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.StartTime;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TestParameters;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.measure.HostDescription;
import io.evenflow.tools.tester.measure.TestSetup;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Gatherers;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns a test's figures into iperf3's. */
public final class IperfResults {
    /** The release of iperf3 whose output this is. */
    public static final String IPERF_RELEASE = "3.21";

    private IperfResults() {}

    /** Returns the version, which starts as the programs that read iperf3's expect. */
    public static String version() {
        return "iperf " + IPERF_RELEASE + " compatible (" + HumanFormat.version() + ")";
    }

    static IperfResult failure(String error) {
        BareStart start = new BareStart(List.of(), version(), HostDescription.text());
        return new IperfResult(start, List.of(), Map.of(), null, null, null, null, error);
    }

    static IperfStart start(TestIdentity test, TestSetup setup) {
        StartInfo own = setup.describe();
        TestTerms terms = test.terms();
        List<ConnectedSocket> connected = IntStream.range(0, own.connected().size())
                .mapToObj(i -> renumbered(own.connected().get(i), test.sockets().get(i)))
                .toList();
        Optional<SocketInfo> sending =
                setup.streams().where(true).stream().map(Flow::socket).findFirst();
        Optional<SocketInfo> receiving =
                setup.streams().where(false).stream().map(Flow::socket).findFirst();
        int gsro = terms.gsro() ? 1 : 0;
        return new IperfStart(
                connected,
                version(),
                HostDescription.text(),
                StartTime.of(test.began()),
                test.isClient() ? test.peer() : null,
                test.isClient() ? null : test.peer(),
                test.cookie(),
                terms.bitsPerSecond(),
                terms.fqRate(),
                terms.window(),
                asKernelShows(own.sndbufActual()),
                asKernelShows(own.rcvbufActual()),
                new TestParameters(
                        "UDP",
                        terms.streams(),
                        terms.length(),
                        terms.omitSeconds(),
                        terms.seconds(),
                        (double) test.interval().toNanos() / 1e9,
                        terms.direction() == Direction.REVERSE ? 1 : 0,
                        terms.bitsPerSecond(),
                        null,
                        terms.blocks(),
                        terms.tos(),
                        terms.bytes(),
                        terms.direction() == Direction.BOTH ? 1 : 0,
                        terms.fqRate(),
                        gsro,
                        gsro),
                new IoInUse(
                        own.io(),
                        sending.filter(SocketInfo::zeroCopy).isPresent(),
                        sending.map(SocketInfo::gso).orElse(null),
                        receiving.map(SocketInfo::gro).orElse(null)));
    }

    private static ConnectedSocket renumbered(ConnectedSocket socket, int number) {
        return new ConnectedSocket(
                number, socket.localHost(), socket.localPort(), socket.remoteHost(), socket.remotePort());
    }

    /** The kernel doubles a buffer's size, and iperf3 shows the doubled figure. */
    private static long asKernelShows(@Nullable Integer bufferBytes) {
        return bufferBytes == null ? 0 : 2L * bufferBytes;
    }

    static IperfInterval interval(TestIdentity test, TestInterval own) {
        TransferSum reverse = own.sumBidirReverse();
        return new IperfInterval(
                own.streams().stream().map(stream -> sum(test, stream)).toList(),
                sum(test, own.sum()),
                reverse == null ? null : sum(test, reverse));
    }

    private static IperfSum sum(TestIdentity test, TransferSum own) {
        return new IperfSum(
                own.socket() == null ? null : test.sockets().get(own.socket() - 1),
                own.start(),
                own.end(),
                own.seconds(),
                own.bytes(),
                own.bitsPerSecond(),
                own.sender() ? null : Objects.requireNonNullElse(own.jitterMs(), 0.0),
                own.lostPackets(),
                own.packets() + Objects.requireNonNullElse(own.lostPackets(), 0L),
                own.lostPercent(),
                null,
                own.omitted(),
                own.sender());
    }

    /** Returns the summaries of each direction's streams, the client's data first. */
    static List<List<StreamSummary>> summaries(TestIdentity test, EndResults own, EndResults peer, TestTotals totals) {
        return IntStream.range(0, test.sockets().size())
                .mapToObj(i -> new StreamSummary(
                        test.sockets().get(i),
                        test.sends(i),
                        (test.sends(i) ? own : peer).streams().get(i),
                        (test.sends(i) ? peer : own).streams().get(i),
                        Objects.requireNonNullElse(totals.streams().get(i).udp().outOfOrder(), 0L)))
                .gather(Gatherers.windowFixed(test.terms().streams()))
                .toList();
    }

    static IperfEnd end(List<List<StreamSummary>> directions, EndResults own, EndResults peer, TestTotals totals) {
        StreamSummary first = StreamSummary.sum(directions.getFirst());
        Optional<StreamSummary> reverse =
                directions.stream().skip(1).map(StreamSummary::sum).findFirst();
        return new IperfEnd(
                directions.stream()
                        .flatMap(List::stream)
                        .map(stream -> new IperfStream(stream.combined()))
                        .toList(),
                first.combined(),
                first.sent(),
                first.received(),
                reverse.map(StreamSummary::combined).orElse(null),
                reverse.map(StreamSummary::sent).orElse(null),
                reverse.map(StreamSummary::received).orElse(null),
                CpuUse.of(own.userPercent(), own.systemPercent(), peer.userPercent(), peer.systemPercent()),
                extras(totals));
    }

    private static ExtraTotals extras(TestTotals totals) {
        boolean sends = totals.sum().sender();
        return new ExtraTotals(
                totals.deepestBurstPackets(),
                totals.gapErrorUs(),
                sends ? totals.pacingErrorUs() : null,
                sends ? null : totals.oneWayDelayUs(),
                totals.arrival(),
                totals.counters(),
                totals.bidirReverse() == null ? null : extras(totals.bidirReverse()));
    }
}
