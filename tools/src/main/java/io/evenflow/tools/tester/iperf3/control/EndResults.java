package io.evenflow.tools.tester.iperf3.control;

import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.text.HumanFormat;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What one end tells the other when a test is over.
 *
 * @param userPercent its process's use of the CPU in user code, in percent of one
 * @param streams in the order in which they were opened
 * @param outputText what a server printed, if the client asked and that was text
 * @param outputJson the same, if it was a JSON document
 */
public record EndResults(
        double userPercent,
        double systemPercent,
        List<StreamCounts> streams,
        @Nullable String outputText,
        @Nullable Map<?, ?> outputJson) {
    /** The longest message from a client. 256 streams take about half of it. */
    public static final int MAX_CLIENT_BYTES = 128 << 10;

    /** The longest message from a server, which may hold its output. */
    public static final int MAX_SERVER_BYTES = 4 << 20;

    private static final double MAX_PERCENT = 1e6;

    /** Returns the results of a peer that gave none. */
    public static EndResults unknown(int streams) {
        return new EndResults(0, 0, Collections.nCopies(streams, StreamCounts.UNKNOWN), null, null);
    }

    /** Reads the peer's results, which must cover this end's streams. */
    public static EndResults of(JsonFields json, PeerCounts reader, EndResults own) throws TestFailure {
        Map<Long, JsonFields> byId = new HashMap<>();
        for (JsonFields stream : json.objects("streams")) {
            byId.put(stream.count("id"), stream);
        }
        List<StreamCounts> streams = new ArrayList<>();
        for (int i = 0; i < own.streams.size(); i++) {
            JsonFields stream = byId.get((long) id(i));
            if (stream == null) {
                throw new TestFailure(ServerError.RESULTS, "the other end's results lack stream " + id(i));
            }
            streams.add(reader.read(i, stream, own.streams.get(i)));
        }
        return new EndResults(
                Math.clamp(json.number("cpu_util_user"), 0, MAX_PERCENT),
                Math.clamp(json.number("cpu_util_system"), 0, MAX_PERCENT),
                streams,
                json.text("server_output_text"),
                json.values().get("server_output_json") instanceof Map<?, ?> document ? document : null);
    }

    /** Returns a notice if the peer gave its results, and they leave a loss unknown. */
    public Optional<String> lossNotice() {
        List<StreamCounts> vague = streams.stream()
                .filter(each -> !each.knowsLoss() && each.packets() > 0)
                .toList();
        long errors = vague.stream().mapToLong(StreamCounts::errors).sum();
        long packets = vague.stream().mapToLong(StreamCounts::packets).sum();
        if (vague.isEmpty()) {
            return Optional.empty();
        } else if (vague.stream().anyMatch(each -> each.packets() > Integer.MAX_VALUE)) {
            return Optional.of("the loss is unknown, since iperf3 cannot count so many packets; test without -O");
        }
        return Optional.of("the loss after -O is unknown, since iperf3 before 3.14 does not report it;"
                + " with the omitted period, "
                + errors + " of " + packets + " packets were lost ("
                + HumanFormat.percent(100.0 * (double) errors / (double) packets) + ")");
    }

    /** iperf3 numbers its streams 1, 3, 4, 5 and so on. */
    private static int id(int index) {
        return index == 0 ? 1 : index + 2;
    }

    /** Returns the message, from an end that sends on some stream or on none, with a server's output if given. */
    public Map<String, Object> toJson(boolean sends, @Nullable String output) {
        Map<String, Object> json = new LinkedHashMap<>();
        json.put("cpu_util_total", userPercent + systemPercent);
        json.put("cpu_util_user", userPercent);
        json.put("cpu_util_system", systemPercent);
        json.put("sender_has_retransmits", sends ? 0 : -1);
        if (output != null) {
            putOutput(json, output);
        }
        json.put(
                "streams",
                IntStream.range(0, streams.size())
                        .mapToObj(i -> streams.get(i).toJson(id(i)))
                        .toList());
        return json;
    }

    /** Adds a server's output, as a document if it is one. */
    private static void putOutput(Map<String, Object> json, String output) {
        try {
            Map<?, ?> document = ResultJson.readObject(output.getBytes(StandardCharsets.UTF_8));
            // The first of several events is an object too.
            if (document.containsKey("end")) {
                json.put("server_output_json", document);
                return;
            }
        } catch (IllegalArgumentException e) {
            // It is text.
        }
        json.put("server_output_text", output);
    }
}
