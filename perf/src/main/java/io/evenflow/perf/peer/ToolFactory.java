package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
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

/** Makes the tools that scenarios name. */
public final class ToolFactory {
    private final Testbed testbed;
    private final @Nullable Path otherIperf3;
    private final @Nullable String baselineCommit;
    private final Map<Path, Map<Network, EvenflowTool.RunningServer>> serversByCheckout = new HashMap<>();

    /** Takes another build of iperf3 and an earlier commit of Evenflow, each null if it is not to be run. */
    public ToolFactory(Testbed testbed, @Nullable Path otherIperf3, @Nullable String baselineCommit) {
        this.testbed = testbed;
        this.otherIperf3 = otherIperf3;
        this.baselineCommit = baselineCommit;
    }

    /** Returns Evenflow with flags at the client only. All such runs share one server. */
    public List<TrafficTool> evenflow(String... clientFlags) {
        return withSharedServer(label(clientFlags), testbed.path("."), clientFlags);
    }

    /** Returns the earlier commit with its default flags, or nothing if no commit was given. */
    public List<TrafficTool> baseline() {
        return baselineCommit == null
                ? List.of()
                : withSharedServer(
                        "Evenflow at " + baselineCommit, Path.of(System.getProperty("evenflow.baseline.root")));
    }

    private static String label(String... flags) {
        return ("Evenflow " + String.join(" ", flags)).strip();
    }

    private List<TrafficTool> withSharedServer(String label, Path checkout, String... clientFlags) {
        var servers = serversByCheckout.computeIfAbsent(checkout, _ -> new HashMap<>());
        return List.of(new EvenflowTool(testbed, label, checkout, List.of(), List.of(clientFlags), 1, servers, true));
    }

    /** Returns Evenflow with flags at both ends, and a new server for each run. */
    public List<TrafficTool> restartedEvenflow(int timeFactor, String... flags) {
        String label = label(flags) + (timeFactor == 1 ? "" : ", " + timeFactor + " times as long");
        return List.of(new EvenflowTool(
                testbed, label, testbed.path("."), List.of(flags), List.of(), timeFactor, new HashMap<>(), false));
    }

    /** Returns Evenflow with flags at the client only, in runs so long that the controller's start hardly counts. */
    public List<TrafficTool> settledEvenflow(String... clientFlags) {
        return List.of(new EvenflowTool(
                testbed,
                label(clientFlags),
                testbed.path("."),
                List.of(),
                List.of(clientFlags),
                10,
                new HashMap<>(),
                false));
    }

    /** Returns Evenflow with {@code --encrypt}, under a key that is made up. */
    public List<TrafficTool> encryptedEvenflow() throws IOException {
        Path key = Files.writeString(testbed.newFile(), "a key for this benchmark alone");
        List<String> flags = List.of("--encrypt", "--key-file", key.toString());
        return List.of(new EvenflowTool(
                testbed, label("--encrypt"), testbed.path("."), flags, List.of(), 1, new HashMap<>(), false));
    }

    public List<TrafficTool> openSslSpeed() {
        return List.of(new OpenSslSpeed(testbed));
    }

    public Testbed testbed() {
        return testbed;
    }

    /** Returns Evenflow competing with one of the kernel's TCP algorithms. */
    public List<TrafficTool> tcpFairness(String algorithm, int flowsOfEach) {
        return List.of(new TcpFairnessTool(testbed, algorithm, flowsOfEach));
    }

    /** Returns the same commands, timed from start to exit. */
    public static List<TrafficTool> timed(List<TrafficTool> evenflows) {
        return evenflows.stream()
                .<TrafficTool>map(tool -> new StartUpTool((EvenflowTool) tool))
                .toList();
    }

    public List<TrafficTool> evenflowRelays(String scheme, String... senderFlags) throws IOException {
        String label = (label() + " " + String.join(" ", senderFlags)).strip();
        return List.of(RelayPair.evenflow(testbed, label, scheme, testbed.path("."), List.of(senderFlags)));
    }

    /** Returns two relays that copy a file of that size. */
    public List<TrafficTool> fileRelays(int megabytes) {
        return List.of(new FileRelayTool(testbed, megabytes));
    }

    /** Returns the search for the highest rate through two of Evenflow's SRT relays, fed by pipes or by UDP. */
    public List<TrafficTool> lossFreeRate(boolean pipes) {
        return List.of(new LossFreeRate(testbed, true, pipes));
    }

    /** Returns the same for libsrt, which gets the better of the two. */
    public List<TrafficTool> libsrtLossFreeRate() {
        return List.of(new LossFreeRate(testbed, false, true), new LossFreeRate(testbed, false, false));
    }

    public List<TrafficTool> srtRelays() throws IOException {
        return List.of(RelayPair.srt(testbed));
    }

    /** Returns a program that embeds the library. */
    public List<TrafficTool> embedded(Class<?> program, int flows, int queuedPayloads) {
        String label = "Evenflow's API" + (flows > 1 ? ", " + flows + " flows" : "");
        return List.of(new EmbeddedTool(testbed, label, program, flows, queuedPayloads));
    }

    public List<TrafficTool> cLoop(boolean xdp) {
        return List.of(new CLoop(testbed, xdp));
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

    public List<TrafficTool> aeron() throws IOException {
        return List.of(AeronTool.find(testbed));
    }
}
