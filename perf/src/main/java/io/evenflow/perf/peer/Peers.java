package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Network;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes the tools that scenarios name. */
public final class Peers {
    private final Lab lab;
    private final @Nullable Path otherIperf3;
    private final Map<Network, Evenflow.Server> servers = new EnumMap<>(Network.class);

    /** Takes a build of iperf3 to run beside the system's, if there is one. */
    public Peers(Lab lab, @Nullable Path otherIperf3) {
        this.lab = lab;
        this.otherIperf3 = otherIperf3;
    }

    /** Returns Evenflow as it comes. */
    public List<Tool> evenflow() {
        return List.of(new Evenflow(lab, "Evenflow", List.of(), List.of(), 1, servers));
    }

    /** Returns Evenflow sending by one I/O path, to the server that {@link #evenflow()} uses. */
    public List<Tool> evenflowThrough(String io) {
        return List.of(new Evenflow(lab, "Evenflow --io " + io, List.of(), List.of("--io", io), 1, servers));
    }

    /** Returns Evenflow with flags at both ends, and a new server for each run. */
    public List<Tool> evenflow(int timeFactor, String... flags) {
        String label = ("Evenflow " + String.join(" ", flags)).strip();
        return List.of(new Evenflow(
                lab,
                timeFactor == 1 ? label : label + ", " + timeFactor + " times as long",
                List.of(flags),
                List.of(),
                timeFactor,
                null));
    }

    /** Returns Evenflow competing with one of the kernel's TCP algorithms. */
    public List<Tool> besideTcp(String algorithm, int flowsOfEach) {
        return List.of(new BesideTcp(lab, algorithm, flowsOfEach));
    }

    /** Returns a program that embeds the library. */
    public List<Tool> embedded(Class<?> program, int flows, int feedbackMs) {
        String label = "Evenflow's API" + (flows > 1 ? ", " + flows + " flows" : "")
                + (feedbackMs > 0 ? ", feedback every " + feedbackMs + " ms" : "");
        return List.of(new Embedded(lab, label, program, flows, feedbackMs));
    }

    public List<Tool> loop() {
        return List.of(new CLoop(lab, false));
    }

    public List<Tool> xdpLoop() {
        return List.of(new CLoop(lab, true));
    }

    public List<Tool> systemIperf3(Load load) throws IOException, InterruptedException {
        return Iperf3.candidates(lab, "iperf3", load);
    }

    /** Returns nothing if no other build was given. */
    public List<Tool> otherIperf3(Load load) throws IOException, InterruptedException {
        return otherIperf3 == null
                ? List.of()
                : Iperf3.candidates(lab, otherIperf3.toAbsolutePath().toString(), load);
    }

    /** Returns the other build if there is one, or else the system's. */
    public List<Tool> newestIperf3(Load load) throws IOException, InterruptedException {
        return otherIperf3 == null ? systemIperf3(load) : otherIperf3(load);
    }

    public List<Tool> everyIperf3(Load load) throws IOException, InterruptedException {
        return Stream.concat(systemIperf3(load).stream(), otherIperf3(load).stream())
                .toList();
    }

    public List<Tool> sockperf() throws IOException, InterruptedException {
        return List.of(Sockperf.find(lab));
    }

    public List<Tool> aeron() throws IOException {
        return List.of(AeronPeer.find(lab));
    }
}
