package io.evenflow.tools.paths;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.SimRuns;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The live controller in the simulator, on generated paths and on those that look congested and are not. */
class GeneratedPathsTest {
    private static final Path ROOT = Path.of("..");
    private static final String CAMERA = "-t 30 --trace ../" + GeneratedPath.TRACES + "camera.txt ";

    /**
     * A sample is too small for the targets, so this checks for a gross fault. {@code bin/paths} reports on the
     * targets.
     */
    @Tag("slow")
    @Test
    void sweepsARangeOfSeeds() throws IOException {
        String[] seeds = System.getProperty("paths.seeds", "1-200").split("-", 2);
        PathSweep sweep = new PathSweep(Long.parseLong(seeds[0]), Long.parseLong(seeds[1]), ROOT);
        String report = System.getProperty("paths.report");
        if (report != null) {
            Files.writeString(Path.of(report), sweep + "\n");
        }
        assertAtMost(0.08, sweep, PathVerdict::fits, each -> each.lost() > 0.002);
        assertAtMost(0.08, sweep, each -> !each.fits(), each -> each.dropped() > 0.25);
        assertAtMost(0.08, sweep, each -> each.path().tcpFlows() > 0, each -> each.tcpShare() < 0.5);
    }

    private static void assertAtMost(
            double share, PathSweep sweep, Predicate<PathVerdict> applies, Predicate<PathVerdict> fails) {
        List<PathVerdict> paths = sweep.verdicts().stream().filter(applies).toList();
        assertTrue(paths.stream().filter(fails).count() <= share * paths.size(), sweep::toString);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "--rate 50M --rtt 20ms --queue 224 --loss 2% --latency 200ms --at 10:rtt=40ms",
                "--rate 50M --rtt 20ms --queue 224 --loss 1% --latency 500ms --at 10:rtt=120ms",
                "--rate 50M --rtt 50ms --queue 224 --loss 20% --latency 1s",
                "--rate 50M --rtt 50ms --queue 224 --loss 1% --jitter 60ms --latency 500ms",
                "--rate 50M --rtt 100ms --queue 224 --loss 5% --reorder 25% --reorder-delay 30ms --latency 800ms",
                "--rate 30M --rtt 80ms --queue 224 --loss 4% --reorder 1% --reorder-delay 30ms --latency 900ms",
                "--rate 15M --rtt 30ms --queue 20 --loss 3% --reorder 1% --batch 20ms --latency 700ms",
                "--rate 60M --rtt 180ms --queue 1000 --loss 0.5% --at 10:rtt=220ms --tcp 1 --latency 1500ms",
                "--rate 100M --rtt 50ms --queue 1000 --tcp 1 --tcp-cc cubic --latency 500ms"
            })
    void aStreamThatFitsArrivesWhateverTheSymptoms(String path) throws IOException {
        for (String wire : List.of("native", "srt")) {
            double lost = PathVerdict.lost(SimRuns.json(CAMERA + path + " -i 0 --wire " + wire));
            assertTrue(lost <= 0.001, wire + " lost " + lost);
        }
    }

    /** The stream needs 2 of an equal share of 5 Mbit/s, but its keyframes need more than that for a moment. */
    @ParameterizedTest
    @ValueSource(ints = {3, 4})
    void aKeyframeMayBeFasterThanTcp(int seed) throws IOException {
        String path = "--rate 16M --queue 40 --tcp 2 --rtt 10ms --latency 400ms -i 0 --seed " + seed;
        assertEquals(0, PathVerdict.lost(SimRuns.json(CAMERA.replace("camera", "slides") + path)), 0.002);
    }

    @Test
    void aSlowSrtStreamLearnsARoundTripThatIsLongerThanItsGuess() throws IOException {
        assertEquals(
                0,
                PathVerdict.lost(
                        SimRuns.json("-t 30 -i 0 --wire srt --source 700k --rate 2400k --rtt 260ms --latency 1s")));
    }

    @ParameterizedTest
    @ValueSource(strings = {"native", "srt"})
    void drainsADeepQueueWhenTheLinkNarrowsAndSaysWhy(String wire) throws IOException {
        ParsedJson result = SimRuns.json(CAMERA
                + "--rate 20M --rtt 50ms --queue 2000 --at 10:rate=1.5M --at 20:rate=20M --latency 200ms -i 1 --wire "
                + wire);
        assertEquals("none", result.text("/flows/0/intervals/8/controller/last_cut"));
        assertEquals("queue", result.text("/flows/0/intervals/11/controller/last_cut"));
        for (int second = 13; second < 20; second++) {
            assertTrue(SimRuns.interval(result, second, "rtt_us") < 50_000 + 200_000, "second " + second);
        }
    }

    @Test
    void aCappedSourceStartsAtItsCap() throws IOException {
        ParsedJson result = SimRuns.json("-t 0.5 -i 0.1 --stagger 0 --rate 1G --rtt 10ms --latency 20ms -b 400M");
        assertEquals(400e6, SimRuns.interval(result, 1, "bits_per_second"), 20e6);
    }

    /** Unless it is repeated in time, the last of a frame's 19 packets costs 3% / 19 = 0.16%. */
    @Test
    void anSrtStreamWithTimeForOneRepairKeepsTheEndsOfItsFrames() throws IOException {
        String path = "--wire srt --rate 50M --rtt 50ms --loss 3% --return-loss 3% --latency 80ms -i 0";
        assertTrue(PathVerdict.lost(SimRuns.json(CAMERA + path)) < 0.001);
    }
}
