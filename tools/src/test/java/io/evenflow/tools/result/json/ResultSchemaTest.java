package io.evenflow.tools.result.json;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.evenflow.tools.result.model.IperfResult;
import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.ReportPages;
import io.evenflow.tools.testing.ResultSchema;
import io.evenflow.tools.testing.SimRuns;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the schema against the model and against each command. Other tests' results are checked as they are read. */
class ResultSchemaTest {
    /** Keys that every result has now, but that the earliest files of format 1 lack. */
    private static final Set<String> ADDED_KEYS = Set.of(
            "RelayResult.output_unacknowledged",
            "StartInfo.format_version",
            "StartInfo.zero_copy",
            "TestParameters.blocks",
            "TestParameters.tos",
            "TestInterval.pacing_error_us",
            "TestInterval.rtt_us",
            "TestInterval.one_way_delay_us",
            "RelayResult.dropped_with_pictures",
            "RelayResult.output_pictures_dropped",
            "RelayResult.output_repairs_sent",
            "RelayResult.input_repaired",
            "RelayResult.input_late",
            "RelayResult.input_unrecovered",
            "RelayResult.input_authentication_failures",
            "RelayResult.input_duplicates");

    @TempDir
    Path folder;

    @Test
    void theSchemaHasExactlyTheRecordsKeysAndTypesOfTheModel() throws Exception {
        JsonNode definitions =
                new ObjectMapper().readTree(ResultSchema.FILE.toFile()).get("$defs");
        // These two are maps in the model, so only real output can check them.
        Set<String> expectedNames = new TreeSet<>(Set.of("Counters", "Change"));
        for (Class<?> type : modelRecords()) {
            String name = type.getSimpleName();
            expectedNames.add(name);
            JsonNode definition = definitions.path(name);
            List<String> keys = new ArrayList<>();
            List<String> required = new ArrayList<>();
            for (RecordComponent component : type.getRecordComponents()) {
                String key = RecordBinding.key(component.getName());
                keys.add(key);
                if (!component.getAnnotatedType().isAnnotationPresent(Nullable.class)
                        && !ADDED_KEYS.contains(name + "." + key)) {
                    required.add(key);
                }
                assertType(
                        component.getGenericType(),
                        definition.path("properties").path(key),
                        name + "." + key);
            }
            assertEquals(
                    keys,
                    definition
                            .path("properties")
                            .propertyStream()
                            .map(Map.Entry::getKey)
                            .toList(),
                    name);
            assertEquals(
                    required,
                    definition
                            .path("required")
                            .valueStream()
                            .map(JsonNode::asText)
                            .toList(),
                    name);
            assertEquals("false", definition.path("additionalProperties").asText(), name);
        }
        assertEquals(
                expectedNames,
                definitions.propertyStream().map(Map.Entry::getKey).collect(Collectors.toSet()));
    }

    private static List<Class<?>> modelRecords() throws Exception {
        List<Class<?>> records = new ArrayList<>();
        for (String file : Path.of("target/classes/io/evenflow/tools/result/model")
                .toFile()
                .list()) {
            records.add(Class.forName("io.evenflow.tools.result.model." + file.replace(".class", "")));
        }
        // iperf3's own output is the reference for the keys of its protocol's results.
        return records.stream()
                .filter(type -> type.isRecord() && !IperfResult.class.equals(type.getNestHost()))
                .toList();
    }

    private static void assertType(Type type, JsonNode schema, String where) {
        Class<?> raw = (Class<?>) (type instanceof ParameterizedType generic ? generic.getRawType() : type);
        String expected = switch (raw.getSimpleName()) {
            case "int", "long", "Integer", "Long" -> "integer";
            case "double", "Double" -> "number";
            case "boolean", "Boolean" -> "boolean";
            case "String" -> "string";
            case "OptionalLong" -> "[integer,null]";
            case "Optional" -> "[string,null]";
            case "List", "Iterable", "double[]" -> "array";
            case "Map", "Object", "Void" -> null;
            default -> "#/$defs/" + raw.getSimpleName();
        };
        if (expected != null) {
            assertEquals(
                    expected,
                    schema.path(raw.isRecord() ? "$ref" : "type").toString().replace("\"", ""),
                    where);
        }
        if (Iterable.class.isAssignableFrom(raw)) {
            assertType(((ParameterizedType) type).getActualTypeArguments()[0], schema.path("items"), where);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"test.json", "streams.json", "simulation.json"})
    void aFileOfFormat1PassesButNotWithAnExtraKeyInAnyObjectOrAWrongType(String name) throws IOException {
        String result = ReportPages.fixture(name);
        ResultSchema.check(result);
        for (int at = result.indexOf('{'); at >= 0; at = result.indexOf('{', at + 1)) {
            assertFalse(
                    ResultSchema.accepts(result.substring(0, at + 1) + "\"extra\":1," + result.substring(at + 1)),
                    "at " + at);
        }
        for (String wrong : List.of("\"1\"", "1.5", "null")) {
            assertFalse(ResultSchema.accepts(result.replaceFirst("(\"packets\": ?)\\d+", "$1" + wrong)), wrong);
        }
    }

    @Test
    void aFileOfFormat1LosesNothingInTheModel() throws IOException {
        String saved = ReportPages.fixture("simulation.json");
        SimResult result = ResultJson.read(saved.replace("\"bits_per_second\": null,", ""), SimResult.class);
        StringWriter again = new StringWriter();
        ResultJson.print(result, new PrintWriter(again));
        assertEquals(values(saved), values(again.toString()));
    }

    /** Returns every value by its pointer, with the numbers in one notation. */
    private static Map<String, String> values(String json) throws IOException {
        Map<String, String> values = ParsedJson.parse(json).values();
        values.replaceAll((_, text) -> text.matches("-?\\d+(\\.\\d+)?(E-?\\d+)?")
                ? new BigDecimal(text).stripTrailingZeros().toPlainString()
                : text);
        return values;
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "--tcp 1 --web 1 --at 1:rate=5M --at 1:rtt=9ms --at 1:loss=1% --at 1:mark=1% --at 1:source=1M",
                "--receivers 5 -t 20 --at 1:extra-rtt=5ms --at 2:extra-loss=1%",
                "voice -i 0"
            })
    void aSimulationPasses(String flags) throws IOException {
        ResultSchema.check(SimRuns.run("-J -t 2 " + flags).out());
    }

    @ParameterizedTest
    @CsvSource({"doctor -J,0", "demo -J -P 2 -b 1M -t 0.5 -O 0.2 -i 0.2 -T lab,0", "demo -J -T lab --hlog absent/a,1"})
    @Tag("slow")
    void aDocumentPasses(String command, int status) throws Exception {
        try (TestProcess run = TestProcess.evenflow(command)) {
            run.result(status);
        }
    }

    @Test
    @Tag("slow")
    void theEventsOfAClientAServerAndAFailurePass() throws Exception {
        try (TestProcess server = TestProcess.evenflow("server --json-stream -B 127.0.0.1 -p 0");
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 --json-stream -T lab -R -b 1M -t 0.5 -p " + server.port());
                TestProcess failed = TestProcess.evenflow("demo --json-stream --hlog absent/a")) {
            assertEvents("start interval end", client);
            server.await("(\"event\":\"end\")");
            server.signal("TERM");
            assertEvents("start interval end", server);
            assertEvents("error end", failed);
        }
    }

    private static void assertEvents(String expected, TestProcess run) throws Exception {
        run.status();
        List<String> events = new ArrayList<>();
        for (String line : run.out().lines().toList()) {
            events.add(ResultSchema.check(line).text("/event"));
        }
        assertEquals(expected, events.stream().distinct().collect(Collectors.joining(" ")), run.err());
    }

    @Test
    @Tag("slow")
    void aRelaysSummaryAndItsFailurePass() throws Exception {
        try (DatagramSocket sink = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            String address = "udp://127.0.0.1:" + sink.getLocalPort();
            try (TestProcess relay = TestProcess.evenflow(
                            "relay -J -b 1M - " + address, "sh", "-c", "exec \"$@\" </dev/null", "sh");
                    TestProcess failed = TestProcess.evenflow(
                            "relay -J " + address + " udp://127.0.0.1:" + (sink.getLocalPort() ^ 1))) {
                assertEquals(0, relay.result(0).number("/datagrams_in"));
                assertEquals(
                        Set.of("/format_version", "/error"),
                        failed.result(1).values().keySet());
            }
        }
    }

    @Test
    @Tag("slow")
    void bothEndsOfAMulticastRunPass() throws Exception {
        try (TestNetwork network = new TestNetwork("tc", "--bridge", "20mbit");
                TestProcess receiver = network.evenflow("b", "mcast recv 239.77.0.1 -J")) {
            receiver.await("(Waiting for a sender)");
            try (TestProcess sender = network.evenflow("a", "mcast send 239.77.0.1 --json-stream -t 50")) {
                sender.await("(limiting_receiver)");
                receiver.signal("TERM");
                assertTrue(receiver.result(1).number("/end/sum/packets") > 0);
                sender.signal("TERM");
                assertEvents("start interval error end", sender);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"sim -t 1,false", "doctor,false", "demo -b 1M -t 0.2,false", "sim -t 1 -J,true"})
    @Tag("slow")
    void onlyACommandThatPrintsJsonLoadsJackson(String command, boolean loads) throws Exception {
        Path log = folder.resolve("classes");
        try (TestProcess run = TestProcess.evenflow(command, "env", "_JAVA_OPTIONS=-Xlog:class+load:file=" + log)) {
            assertEquals(0, run.status(), run.err());
            assertEquals(loads, Files.readString(log).contains("com.fasterxml"));
        }
    }
}
