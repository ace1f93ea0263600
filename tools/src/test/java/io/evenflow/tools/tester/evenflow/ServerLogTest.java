package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a real server logs of its clients. */
@Tag("slow")
class ServerLogTest {
    private static final FlowSettings BRIEF =
            TestLimits.withPacketLimit(FlowSettings.defaults().withMaxBitsPerSecond(1_000_000), 5);

    private static void assertRefused(Engine engine, String address, FlowSettings settings) {
        assertThrows(EvenflowException.class, engine.openSender(address, settings, Filler.SOURCE)::awaitOpen);
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "dccp"})
    void eachRefusalAndTestHasATimeAndAnAddressAndTheJsonStaysWhole(String scheme) throws Exception {
        String wire = scheme.equals("dccp") ? " --wire dccp" : "";
        try (TestProcess server = TestProcess.quickEvenflow("server -1 -J -B 127.0.0.1 -p 0 --max-rate 2M" + wire);
                Engine engine = Engine.start()) {
            String address = scheme + "://127.0.0.1:" + server.port();
            assertRefused(engine, address, BRIEF.withMaxBitsPerSecond(3_000_000));
            assertRefused(
                    engine, address, BRIEF.withKey(SharedKey.of(new byte[32])).withEncryption(false));
            Flow flow = engine.openSender(address, BRIEF, Filler.SOURCE);
            assertTrue(flow.awaitClosed(Duration.ofSeconds(30)));
            assertEquals(5, server.result(0).number("/end/sum_received/packets"));

            String test = "Test 1 of 127.0.0.1:" + flow.socket().localAddress().getPort();
            String refused = "evenflow: refused 127.0.0.1:\\d+: .*";
            for (String line : List.of(
                    "Listening on ", refused + "--max-rate", refused + "key", test + " started", test + " ended")) {
                server.await("(?m)^(" + TestProcess.LOG_TIME + line + ")");
            }
        }
    }

    @Test
    void aLogFileAccountsForEveryClientOfAFloodWhileTheServerRuns(@TempDir Path folder) throws Exception {
        Path log = folder.resolve("server.log");
        int port = Ports.free();
        try (TestProcess server = TestProcess.quickEvenflow(
                        "server -B 127.0.0.1 --max-rate 2M --logfile " + log + " -p " + port);
                Engine engine = Engine.start()) {
            awaitLog(log, text -> text.contains("Listening"));
            List<Flow> flows = Stream.generate(() -> engine.openSender(
                            "tfrc://127.0.0.1:" + port, BRIEF.withMaxBitsPerSecond(3_000_000), Filler.SOURCE))
                    .limit(60)
                    .toList();
            Set<InetSocketAddress> refused = new HashSet<>();
            for (Flow flow : flows) {
                assertTrue(flow.awaitClosed(Duration.ofSeconds(30)));
                if (flow.failure().orElseThrow().contains("--max-rate")) {
                    refused.add(flow.socket().localAddress());
                }
            }
            assertFalse(refused.isEmpty(), server.err());
            awaitLog(log, text -> accountedFor(text) >= refused.size());
        }
    }

    private static long accountedFor(String log) {
        return Pattern.compile("refused 127|(\\d+) left out")
                .matcher(log)
                .results()
                .mapToLong(line -> line.group(1) == null ? 1 : Long.parseLong(line.group(1)))
                .sum();
    }

    private static void awaitLog(Path log, Predicate<String> condition) throws Exception {
        for (int looks = 0; !Files.exists(log) || !condition.test(Files.readString(log)); looks++) {
            assertTrue(looks < 1200, "the log never had what was awaited");
            Thread.sleep(50);
        }
    }
}
