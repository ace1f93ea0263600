package io.evenflow.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;

@Timeout(60)
class ExampleProgramsTest {
    @Test
    void theMinimalPairPrintsWhatItSent() throws Throwable {
        assertEquals(List.of("hello"), linesPrintedBy(() -> MinimalPair.main(new String[0])));
    }

    @Test
    void theReadmeShowsTheWholeBodyOfTheMinimalPair() throws IOException {
        String shown =
                Files.readString(Path.of("../README.md")).split("```java\n")[1].split("```")[0];
        String source = Files.readString(Path.of("src/main/java/io/evenflow/examples/MinimalPair.java"));
        assertTrue(source.endsWith("InterruptedException {\n" + shown.indent(8) + "    }\n}\n"), shown);
    }

    @Test
    void theAdaptiveSourceReportsSixTimesAndStaysUnderTheCap() throws Throwable {
        List<String> lines = linesPrintedBy(() -> AdaptiveSource.main(new String[0]));
        int peakKbit = lines.stream()
                .mapToInt(line -> Integer.parseInt(line.split(" ")[2]))
                .max()
                .orElseThrow();
        assertEquals(6, lines.size());
        assertTrue(peakKbit < 20_000, lines.toString());
    }

    @Test
    void theAdaptiveSourceFallsToTheSuggestedRateAtOnceAndRisesInSteps() throws Exception {
        // This engine runs only when it is polled, so the suggestion holds still.
        try (Engine engine = Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER));
                Listener sink = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving((_, _, _) -> {}));
                Sender sender = engine.openSender(
                        "tfrc://127.0.0.1:" + sink.localAddress().getPort(),
                        FlowSettings.defaults().withMaxBitsPerSecond(2_000_000).withLatency(Duration.ofMillis(200)))) {
            sender.awaitOpen();
            while (sender.get(Gauge.TARGET_BITS_PER_SECOND) < 200_000 && !Thread.interrupted()) {
                engine.poll();
            }
            long suggested = (long) sender.get(Gauge.TARGET_BITS_PER_SECOND);
            assertTrue(suggested < 2_000_000, suggested + " bit/s");
            assertEquals(suggested, new AdaptiveSource(sender, 40_000_000).stream(1));
            assertEquals(100_000 * 1.05 * 1.05, new AdaptiveSource(sender, 100_000).stream(2), 1);
        }
    }

    private static List<String> linesPrintedBy(Executable program) throws Throwable {
        PrintStream original = System.out;
        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        System.setOut(new PrintStream(printed, true, UTF_8));
        try {
            program.execute();
        } finally {
            System.setOut(original);
        }
        return printed.toString(UTF_8).lines().toList();
    }
}
