package io.evenflow.tools.tester.common;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.EngineSettings;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class CpuReservationTest {
    private final int[] allowed = Affinity.allowedCpus();

    @BeforeEach
    void needsTwoCpus() {
        assumeTrue(allowed.length > 1, "needs two CPUs");
    }

    @Test
    @Tag("slow")
    void onlyThePacingThreadMayUseItsCpuInATest() throws Exception {
        String[] twoCpus = {"taskset", "-c", allowed[0] + "," + allowed[1]};
        try (TestProcess server = TestProcess.evenflow("server -B 127.0.0.1 -p 0 -A " + allowed[1], twoCpus);
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 -b 1M -t 30 -p " + server.port() + " -A " + allowed[0], twoCpus)) {
            client.await("(Sending to)");
            assertEquals(placement(allowed[0], allowed[1]), placement(client));
            assertEquals(placement(allowed[1], allowed[0]), placement(server));
        }
    }

    @Test
    void closingGivesEveryCpuBack() {
        try (CpuReservation reservation =
                new CpuReservation(EngineSettings.defaults().withCpus(List.of(allowed[0])))) {
            assertArrayEquals(allowed, Affinity.allowedCpus());
            reservation.hold();
            assertArrayEquals(Arrays.copyOfRange(allowed, 1, allowed.length), Affinity.allowedCpus());
        }
        assertArrayEquals(allowed, Affinity.allowedCpus());
    }

    @Test
    void nothingMovesIfEveryCpuHasAPacingThread() {
        List<Integer> all = Arrays.stream(allowed).boxed().toList();
        try (CpuReservation reservation =
                new CpuReservation(EngineSettings.defaults().withCpus(all))) {
            reservation.hold();
            assertArrayEquals(allowed, Affinity.allowedCpus());
        }
    }

    private static Set<String> placement(int pacingCpu, int otherCpu) {
        return Set.of("pacing on " + pacingCpu, "other on " + otherCpu);
    }

    /** Returns where the kernel lets each kind of thread run. */
    private static Set<String> placement(TestProcess process) throws IOException {
        Set<String> found = new HashSet<>();
        try (Stream<Path> threads = Files.list(process.procFolder("task"))) {
            for (Path thread : threads.toList()) {
                try {
                    String status = Files.readString(thread.resolve("status"));
                    String cpus = status.replaceAll("(?s).*Cpus_allowed_list:\\s+(\\S+).*", "$1");
                    if (!status.contains("iou-")) {
                        found.add((status.contains("evenflow-pacer") ? "pacing on " : "other on ") + cpus);
                    }
                } catch (NoSuchFileException e) {
                    // The thread has ended.
                }
            }
        }
        return found;
    }
}
