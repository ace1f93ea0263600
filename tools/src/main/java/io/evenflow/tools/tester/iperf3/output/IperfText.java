package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.IperfResult.ExtraTotals;
import io.evenflow.tools.result.model.IperfResult.IperfEnd;
import io.evenflow.tools.result.model.IperfResult.IperfInterval;
import io.evenflow.tools.result.model.IperfResult.IperfStart;
import io.evenflow.tools.result.model.IperfResult.IperfSum;
import io.evenflow.tools.result.model.TestResult.ConnectedSocket;
import io.evenflow.tools.result.model.TestResult.CpuUse;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.StartTime;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.result.text.TextStyle;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;

/** The lines of iperf3's text output for one test. Scripts read them by position, so the spaces matter. */
record IperfText(TestIdentity test, TextStyle style) {
    private static final String SEPARATOR = "- ".repeat(24) + "-";
    private static final String COLUMNS = " Interval           Transfer     Bitrate         ";
    private static final String RECEIVER_COLUMNS = "Jitter    Lost/Total Datagrams";

    List<String> connection() {
        List<String> lines = new ArrayList<>();
        HostPort peer = test.peer();
        if (style.verbose()) {
            lines.add("Time: " + StartTime.of(test.began()).time());
        }
        lines.add((test.isClient() ? "Connecting to host " : "Accepted connection from ") + peer.host() + ", port "
                + peer.port());
        if (test.isClient() && test.terms().direction() == Direction.REVERSE) {
            lines.add("Reverse mode, remote host " + peer.host() + " is sending");
        }
        if (style.verbose()) {
            lines.add("      Cookie: " + test.cookie());
        }
        if (style.verbose() && test.terms().bitsPerSecond() > 0) {
            lines.add("      Target Bitrate: " + test.terms().bitsPerSecond());
        }
        return lines;
    }

    List<String> start(IperfStart start) {
        List<String> lines = new ArrayList<>();
        for (ConnectedSocket socket : start.connected()) {
            lines.add(String.format(
                    Locale.ROOT,
                    "[%3d] local %s port %d connected to %s port %d",
                    socket.socket(),
                    socket.localHost(),
                    socket.localPort(),
                    socket.remoteHost(),
                    socket.remotePort()));
        }
        TestTerms terms = test.terms();
        if (style.verbose()) {
            String counted = terms.bytes() > 0 ? terms.bytes() + " bytes to send" : terms.blocks() + " blocks to send";
            lines.add(String.format(
                    Locale.ROOT,
                    "Starting Test: protocol: UDP, %d streams, %d byte blocks, omitting %d seconds, %s, tos %d",
                    terms.streams(),
                    terms.length(),
                    terms.omitSeconds(),
                    terms.packets() > 0 ? counted : terms.seconds() + " second test",
                    terms.tos()));
        }
        return lines;
    }

    List<String> interval(IperfInterval interval, boolean first) {
        List<String> lines = new ArrayList<>();
        if (first) {
            lines.add(heading(interval.sum().sender() && !isBidirectional() ? "Total Datagrams" : RECEIVER_COLUMNS));
        } else if (test.terms().streams() > 1) {
            lines.add(SEPARATOR);
        }
        for (IperfSum sum : Stream.of(interval.sum(), interval.sumBidirReverse())
                .filter(Objects::nonNull)
                .toList()) {
            Stream.concat(
                            interval.streams().stream(),
                            Stream.of(sum).filter(_ -> test.terms().streams() > 1))
                    .filter(each -> each.sender() == sum.sender())
                    .forEach(each -> lines.add(
                            row(each, each.sender(), Objects.equals(each.omitted(), true) ? "(omitted)" : "")));
        }
        return lines;
    }

    List<String> summary(List<List<StreamSummary>> directions, IperfEnd end) {
        List<String> lines = new ArrayList<>(List.of(SEPARATOR));
        if (style.verbose()) {
            lines.add("Test Complete. Summary Results:");
        }
        lines.add(heading(RECEIVER_COLUMNS));
        for (List<StreamSummary> streams : directions) {
            streams.forEach(stream -> totals(stream, lines));
            if (streams.size() > 1) {
                totals(StreamSummary.sum(streams), lines);
            }
        }
        if (style.verbose()) {
            lines.add(cpu(end.cpuUtilizationPercent()));
            Stream.of(end.evenflow(), end.evenflow().bidirReverse())
                    .filter(Objects::nonNull)
                    .forEach(extras -> spacing(extras, lines));
        }
        return lines;
    }

    /** A server shows only its own end, as iperf3's does. */
    private void totals(StreamSummary stream, List<String> lines) {
        if (test.isClient() || stream.sends()) {
            lines.add(row(stream.sent(), stream.sends(), "sender"));
        }
        if (stream.outOfOrder() > 0) {
            lines.add(String.format(
                    Locale.ROOT,
                    "[SUM]%s %4.1f-%4.1f sec  %d datagrams received out-of-order",
                    role(stream.sends()),
                    0.0,
                    stream.sent().end(),
                    stream.outOfOrder()));
        }
        if (test.isClient() || !stream.sends()) {
            lines.add(row(stream.received(), stream.sends(), "receiver"));
        }
    }

    private String cpu(CpuUse use) {
        return String.format(
                Locale.ROOT,
                "CPU Utilization: local/%s %.1f%% (%.1f%%u/%.1f%%s), remote/%s %.1f%% (%.1f%%u/%.1f%%s)",
                test.sends(0) ? "sender" : "receiver",
                use.hostTotal(),
                use.hostUser(),
                use.hostSystem(),
                test.sends(0) ? "receiver" : "sender",
                use.remoteTotal(),
                use.remoteUser(),
                use.remoteSystem());
    }

    private static void spacing(ExtraTotals extras, List<String> lines) {
        if (extras.deepestBurstPackets() != null) {
            lines.add("Evenflow: departures had bursts of up to " + extras.deepestBurstPackets() + " packets");
        }
        if (extras.arrival() != null) {
            lines.add("Evenflow: arrivals were " + HumanFormat.arrival(extras.arrival()));
        }
    }

    /** Returns what the server printed, without anything that could steer a terminal. */
    static String serverOutput(EndResults server) {
        if (server.outputJson() != null) {
            return "\nServer JSON output:\n" + PeerText.printable(ResultJson.line(server.outputJson()), "?") + "\n";
        }
        return server.outputText() == null
                ? ""
                : "\nServer output:\n" + PeerText.printableLines(server.outputText()) + "\n";
    }

    private String heading(String last) {
        return "[ ID]" + (isBidirectional() ? "[Role]" : "") + COLUMNS + last;
    }

    private String row(IperfSum sum, boolean sends, String note) {
        String loss = sum.lostPackets() == null || sum.lostPercent() == null
                ? "Unknown/" + sum.packets()
                : sum.lostPackets() + "/" + sum.packets() + " (" + IperfNumbers.percent(sum.lostPercent()) + "%)";
        String packets = sum.jitterMs() == null
                ? (isBidirectional() ? " ".repeat(10) : "") + " " + sum.packets()
                : String.format(Locale.ROOT, " %5.3f ms  %s", sum.jitterMs(), loss);
        return String.format(
                Locale.ROOT,
                "[%3s]%s %6.2f-%-6.2f sec  %s  %s %s  %s",
                sum.socket() == null ? "SUM" : sum.socket(),
                role(sends),
                sum.start(),
                sum.end(),
                IperfNumbers.size(sum.bytes()),
                IperfNumbers.rate(sum.bitsPerSecond(), style.unit()),
                packets,
                note);
    }

    private String role(boolean sends) {
        return isBidirectional() ? "[" + (sends ? "TX" : "RX") + "-" + (test.isClient() ? "C" : "S") + "]" : "";
    }

    private boolean isBidirectional() {
        return test.terms().direction() == Direction.BOTH;
    }
}
