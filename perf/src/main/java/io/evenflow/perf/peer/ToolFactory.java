package io.evenflow.perf.peer;

import io.evenflow.perf.media.RelayPair;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes the tools that depend on what is installed or on the command line, or that keep processes running. */
public final class ToolFactory {
    private final Testbed testbed;
    private final @Nullable Path otherIperf3;
    private final @Nullable String baselineCommit;
    private final Map<String, Map<Network, EvenflowTool.RunningServer>> serversByLauncher = new HashMap<>();

    /** Takes another build of iperf3 and an earlier commit of Evenflow, each null if it is not to be run. */
    public ToolFactory(Testbed testbed, @Nullable Path otherIperf3, @Nullable String baselineCommit) {
        this.testbed = testbed;
        this.otherIperf3 = otherIperf3;
        this.baselineCommit = baselineCommit;
    }

    /** Returns Evenflow with flags at the client only. All such runs share one server. */
    public List<EvenflowTool> evenflow(String... clientFlags) {
        return withSharedServer(label(clientFlags), EvenflowTool.OUR_LAUNCHER, clientFlags);
    }

    /** Returns the earlier commit with its default flags, or nothing if no commit was given. */
    public List<EvenflowTool> baseline() {
        String launcher = System.getProperty("evenflow.baseline.root") + "/" + EvenflowTool.OUR_LAUNCHER;
        return baselineCommit == null ? List.of() : withSharedServer("Evenflow at " + baselineCommit, launcher);
    }

    private static String label(String... flags) {
        return ("Evenflow " + String.join(" ", flags)).strip();
    }

    private List<EvenflowTool> withSharedServer(String label, String launcher, String... clientFlags) {
        var servers = serversByLauncher.computeIfAbsent(launcher, _ -> new HashMap<>());
        return List.of(new EvenflowTool(label, launcher, List.of(), List.of(clientFlags), 1, servers, true));
    }

    /** Returns Evenflow with flags at both ends, and a new server for each run. */
    public List<TrafficTool> restartedEvenflow(int timeFactor, String... flags) {
        String label = label(flags) + (timeFactor == 1 ? "" : ", " + timeFactor + " times as long");
        return List.of(EvenflowTool.restarted(label, List.of(flags), List.of(), timeFactor));
    }

    /** Returns Evenflow with flags at the client only, in runs so long that the controller's start hardly counts. */
    public List<TrafficTool> settledEvenflow(String... clientFlags) {
        return List.of(EvenflowTool.restarted(label(clientFlags), List.of(), List.of(clientFlags), 10));
    }

    /** Returns Evenflow with {@code --encrypt}, under a key that is made up. */
    public List<TrafficTool> encryptedEvenflow() throws IOException {
        Path key = Files.writeString(testbed.newFile(), "a key for this benchmark alone");
        List<String> flags = List.of("--encrypt", "--key-file", key.toString());
        return List.of(EvenflowTool.restarted(label("--encrypt"), flags, List.of(), 1));
    }

    public List<TrafficTool> evenflowRelays(String scheme, String... senderFlags) throws IOException {
        return List.of(new RelayPair(
                label(senderFlags),
                scheme,
                (from, to) ->
                        testbed.evenflow("relay", from, to).addIf(to.startsWith(scheme), (Object[]) senderFlags)));
    }

    public List<TrafficTool> srtRelays() throws IOException {
        return List.of(new RelayPair(
                "srt-live-transmit", "srt", (from, to) -> ProcessCommand.of("srt-live-transmit", "-q", from, to)));
    }

    public List<TrafficTool> systemIperf3(Load load) throws IOException, InterruptedException {
        return Iperf3.candidates(testbed, "iperf3", load);
    }

    /** Returns nothing if no other build was given. */
    public List<TrafficTool> otherIperf3(Load load) throws IOException, InterruptedException {
        return otherIperf3 == null
                ? List.of()
                : Iperf3.candidates(testbed, otherIperf3.toAbsolutePath().toString(), load);
    }

    /** Returns the other build if there is one, or else the system's. */
    public List<TrafficTool> newestIperf3(Load load) throws IOException, InterruptedException {
        return otherIperf3 == null ? systemIperf3(load) : otherIperf3(load);
    }

    /** Returns Evenflow as the client of the server that {@link #newestIperf3} has. */
    public List<TrafficTool> evenflowToIperf3(String... flags) throws IOException, InterruptedException {
        String program =
                otherIperf3 == null ? "iperf3" : otherIperf3.toAbsolutePath().toString();
        return List.of(Iperf3.withOurClient(testbed, program, List.of(flags)));
    }

    public List<TrafficTool> everyIperf3(Load load) throws IOException, InterruptedException {
        return Stream.concat(systemIperf3(load).stream(), otherIperf3(load).stream())
                .toList();
    }

    public List<TrafficTool> sockperf() throws IOException, InterruptedException {
        return List.of(Sockperf.find(testbed));
    }

    public List<TrafficTool> ping() {
        return List.of(new PingTool());
    }

    public List<TrafficTool> aeron() throws IOException {
        return List.of(AeronTool.find(testbed));
    }
}
