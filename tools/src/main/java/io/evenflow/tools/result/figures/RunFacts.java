package io.evenflow.tools.result.figures;

import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.PingResult.PingStart;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SearchResult.FrameResult;
import io.evenflow.tools.result.model.SearchResult.SearchSettings;
import io.evenflow.tools.result.model.SearchResult.SearchStart;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.ConnectedSocket;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.TestParameters;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where, when and how a result was measured, in words and each fact once. A fact that the result lacks is left out. The
 * page lists them all, and a comparison those that differ.
 */
public final class RunFacts {
    private final Map<String, String> addresses = new LinkedHashMap<>();
    private final Map<String, String> settings = new LinkedHashMap<>();

    /** What differs between any two runs. */
    private final Map<String, String> incidental = new LinkedHashMap<>();

    private String time = "";

    private RunFacts() {}

    public static RunFacts of(PathResult result) {
        RunFacts facts = new RunFacts();
        switch (result) {
            case TestResult test -> facts.test(test);
            case PingResult ping -> facts.ping(ping.start());
            case SearchResult search -> facts.search(search);
            default -> throw new IllegalArgumentException("not a test, a ping or a search");
        }
        Stream.of(facts.addresses, facts.settings, facts.incidental)
                .forEach(map -> map.values().removeIf(String::isEmpty));
        return facts;
    }

    /** Returns whether a test was a multicast run. A saved file may name a wire that this release does not know. */
    public static boolean isMulticast(StartInfo start) {
        return ProtocolRegistry.all().stream()
                .anyMatch(entry -> entry.name().equals(start.wire()) && entry.has(Ability.MULTICAST));
    }

    public String time() {
        return time;
    }

    public Map<String, String> addresses() {
        return addresses;
    }

    public Map<String, String> settings() {
        return settings;
    }

    public Map<String, String> incidental() {
        return incidental;
    }

    private void test(TestResult test) {
        StartInfo start = test.start();
        time = start.timestamp().time();
        ends(start);
        if (!start.wire().isEmpty()) {
            load(start.testStart(), isMulticast(start));
            settings.put("Wire format", start.wire());
            settings.put("Congestion control", start.cc());
            settings.put("Latency allowed", start.latencyMs() == null ? "" : time(start.latencyMs() / 1e3, ""));
            settings.put("ECN", onOff(start.ecn()));
            settings.put("Faster Restart", onOff(start.fasterRestart()));
            settings.put("Encryption", onOff(Objects.equals(start.encrypted(), true)));
            settings.put("Payload check", onOff(test.end().verified() != null));
            host(start);
        }
        program(start.version(), start.systemInfo());
        incidental.put("Test ID", Objects.requireNonNullElse(start.cookie(), ""));
    }

    private void ends(StartInfo start) {
        HostPort peer = start.peer();
        if (peer == null) {
            return;
        }
        ConnectedSocket first =
                start.connected().isEmpty() ? null : start.connected().getFirst();
        boolean atServer = start.connectingTo() == null;
        boolean multicast = isMulticast(start);
        String local = first == null ? "" : first.localHost();
        String localWithPort = first == null ? "" : new HostPort(local, first.localPort()).toString();
        addresses.put(multicast ? "This host" : "Client", atServer ? peer.host() : local);
        addresses.put(multicast ? "Group" : "Server", atServer ? localWithPort : peer.toString());
        settings.put("Reported by", multicast ? "" : atServer ? "the server" : "the client");
        incidental.put(
                multicast ? "Local port" : "Client ports",
                start.connected().stream()
                        .map(socket -> number(atServer ? socket.remotePort() : socket.localPort(), ""))
                        .collect(Collectors.joining(", ")));
    }

    private void load(TestParameters test, boolean multicast) {
        settings.put(
                "Direction",
                multicast ? "" : Objects.equals(test.bidir(), 1) ? "both ways" : direction(test.reverse() == 1));
        settings.put(
                "Duration",
                test.blocks() > 0 ? number(test.blocks(), " packets") : time(test.duration(), "until interrupted"));
        settings.put("Left out at the start", time(test.omit(), "nothing"));
        settings.put("Streams", number(test.numStreams(), ""));
        settings.put("Rate asked of each stream", rate(test.targetBitrate(), "no cap"));
        settings.put("Least rate", rate(test.minBitrate(), "none"));
        settings.put("Datagram length", number(test.blksize(), " bytes"));
        settings.put("DSCP sent", test.tos() < 0 ? "" : number(test.tos() >> 2, ""));
        settings.put("Report interval", time(test.interval(), "none"));
        settings.put("Transport", test.protocol());
    }

    private void host(StartInfo start) {
        settings.put("I/O", start.io());
        settings.put("Zero-copy sending", onOff(start.zeroCopy()));
        settings.put("Send offload (GSO)", onOff(start.gso()));
        settings.put("Receive offload (GRO)", onOff(start.gro()));
        settings.put("Socket buffer asked for", size(start.sockBufsize()));
        settings.put("Send buffer", size(start.sndbufActual()));
        settings.put("Receive buffer", size(start.rcvbufActual()));
        String cpu = start.cpu().isPresent() ? number(start.cpu().getAsLong(), "") : "not pinned";
        settings.put(
                "Pinned to CPU",
                start.cpus() == null
                        ? cpu
                        : start.cpus().stream().map(String::valueOf).collect(Collectors.joining(", ")));
    }

    private void ping(PingStart start) {
        time = start.timestamp().time();
        addresses.put("Sender", start.local().host());
        addresses.put("Reflector", start.remote().toString());
        settings.put("Protocol", start.protocol());
        settings.put("Probe rate", Quantity.PACKET_RATE.exact(start.packetsPerSecond()));
        settings.put(
                "Duration",
                start.count() > 0 ? number(start.count(), " probes") : time(start.duration(), "until interrupted"));
        settings.put("Probe length", number(start.length(), " bytes"));
        settings.put("DSCP sent", number(start.dscp(), ""));
        settings.put("Timeout", time(start.timeout(), ""));
        settings.put("Report interval", time(start.interval(), "none"));
        program(start.version(), null);
        incidental.put("Sender's port", number(start.local().port(), ""));
    }

    private void search(SearchResult search) {
        SearchStart start = search.start();
        SearchSettings asked = start.settings();
        time = start.timestamp().time();
        addresses.put("Client", Objects.toString(start.localHost(), ""));
        addresses.put("Server", Objects.toString(start.connectingTo(), ""));
        settings.put("Direction", direction(asked.reverse()));
        settings.put(
                "Frame sizes",
                search.results().stream().map(FrameResult::sizeName).collect(Collectors.joining(", ")));
        settings.put("Length of a trial", time(asked.trialSeconds(), ""));
        settings.put("Loss allowed", Quantity.SHARE.exact(asked.allowedLossPercent()));
        settings.put(
                "Highest line rate",
                rate(Objects.requireNonNullElse(asked.ceilingLineBitsPerSecond(), 0L), "no ceiling"));
        settings.put("DSCP sent", number(asked.dscp(), ""));
        settings.put(
                "Longest burst", asked.maxBurstPackets() == 0 ? "default" : number(asked.maxBurstPackets(), " frames"));
        program(start.version(), start.systemInfo());
    }

    private void program(String version, @Nullable String system) {
        settings.put("Program", version);
        settings.put("System", Objects.requireNonNullElse(system, ""));
    }

    private static String direction(boolean reverse) {
        return reverse ? "server to client" : "client to server";
    }

    private static String onOff(boolean on) {
        return on ? "on" : "off";
    }

    private static String number(long number, String unit) {
        return number < 0 ? "" : number + unit;
    }

    private static String time(double seconds, String ifZero) {
        return seconds > 0 ? Quantity.TIME.exact(Math.rint(seconds * 1e9) / 1e3) : seconds == 0 ? ifZero : "";
    }

    private static String rate(@Nullable Long bitsPerSecond, String ifZero) {
        if (bitsPerSecond == null || bitsPerSecond < 0) {
            return "";
        }
        return bitsPerSecond == 0 ? ifZero : Quantity.RATE.exact((double) bitsPerSecond);
    }

    private static String size(@Nullable Integer bytes) {
        return bytes == null ? "" : bytes == 0 ? "default" : HumanFormat.size(bytes);
    }
}
