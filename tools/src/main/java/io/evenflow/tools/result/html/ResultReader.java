package io.evenflow.tools.result.html;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.jr.ob.JSONObjectException;
import io.evenflow.tools.files.FileFailure;
import io.evenflow.tools.result.html.SavedResult.SavedFlow;
import io.evenflow.tools.result.json.BoundedParser;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.result.model.SimResult.FlowResult;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import java.io.CharConversionException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads one JSON document, or one test's event lines, of any length. Jackson detects the encoding. */
public final class ResultReader {
    static final int MAX_CHARTED_OF_A_KIND = 4;

    private static final String FOREIGN = "it is not a result of evenflow's -J or --json-stream";
    private static final String SEVERAL = "it holds more than one result; give each a file of its own";
    private static final JsonFactory JSON = JsonFactory.builder()
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(16)
                    .maxNameLength(128)
                    .maxStringLength(1 << 17)
                    .build())
            .build();

    private final BoundedParser json;
    /** The top-level keys, without the intervals and the flows. Events are gathered here under their names. */
    private final Map<String, Object> root = new LinkedHashMap<>();

    private final TimeSeries series = new TimeSeries();
    private final List<SavedFlow> flows = new ArrayList<>();
    private final Map<String, Integer> flowsOfKind = new HashMap<>();
    private boolean events;
    private long keptHeapBytes;

    /** Notes the end of the input. The parser's errors do not: half of {@code true} is just a bad token. */
    private static final class EndDetector extends FilterInputStream {
        boolean ended;

        EndDetector(InputStream in) {
            super(in);
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
            int count = super.read(bytes, offset, length);
            ended |= count < 0;
            return count;
        }
    }

    private ResultReader(JsonParser json) {
        this.json = new BoundedParser(json);
    }

    /**
     * Returns the result in a file, without its intervals.
     *
     * @throws UncheckedIOException with one line for the user, if it cannot be read or is no result
     */
    public static Record totals(Path file) {
        return read(file).result();
    }

    static SavedResult read(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            return read(in);
        } catch (IOException e) {
            throw FileFailure.of("cannot read " + file, e);
        } catch (IllegalArgumentException e) {
            throw FileFailure.of("cannot read " + file, new IOException(e.getMessage(), e));
        }
    }

    /**
     * Reads a result.
     *
     * @throws IllegalArgumentException if it is not one, with the reason
     */
    static SavedResult read(InputStream in) throws IOException {
        EndDetector source = new EndDetector(in);
        try (JsonParser json = JSON.createParser(source)) {
            return new ResultReader(json).all(source);
        } catch (CharConversionException e) {
            throw new IllegalArgumentException("it is not text in UTF-8, UTF-16 or UTF-32", e);
        }
    }

    private SavedResult all(EndDetector source) throws IOException {
        try {
            if (json.nextToken() == null) {
                throw new IllegalArgumentException("it is empty");
            }
            do {
                next();
            } while (json.nextToken() != null);
        } catch (StreamConstraintsException e) {
            throw new IllegalArgumentException(FOREIGN + ": a value is too long or too deep", e);
        } catch (JSONObjectException e) {
            // The library wraps a refusal from the bounded parser.
            throw new IllegalArgumentException(e.getOriginalMessage(), e);
        } catch (JsonProcessingException e) {
            onBrokenJson(e, source.ended && !json.getParsingContext().inRoot());
        }
        // A test that fails before it starts has no start event, and so no version.
        boolean neverStarted =
                events && root.containsKey("error") && root.containsKey("end") && !root.containsKey("start");
        Object version = root.containsKey("scenario") ? root.get("version") : get(root.get("start"), "version");
        if (!neverStarted && !String.valueOf(version).startsWith("evenflow ")) {
            throw new IllegalArgumentException(FOREIGN + ": its version does not name evenflow");
        }
        if (!events && !root.containsKey("format_version")) {
            throw new IllegalArgumentException(FOREIGN + ": it has no format_version");
        }
        if (events && !root.containsKey("end")) {
            root.putIfAbsent("error", "the output stops before the test's end");
        }
        return new SavedResult(bind(root, type()), root, series, flows);
    }

    /** A result does not name its kind, but each kind has a key of its own. */
    private Class<? extends Record> type() {
        if (root.containsKey("scenario")) {
            return SimResult.class;
        } else if (root.containsKey("results")) {
            return SearchResult.class;
        }
        return get(root.get("start"), "remote") == null ? TestResult.class : PingResult.class;
    }

    private void interval(@Nullable Object tree) {
        if (get(tree, "sent") == null) {
            series.add(bind(tree, TestInterval.class));
        } else {
            series.add(bind(tree, PingInterval.class));
        }
    }

    /** A process that is killed may leave half of its last event. Any other damage is refused. */
    private void onBrokenJson(JsonProcessingException problem, boolean cutShort) {
        int line = json.currentLocation().getLineNr();
        String message = String.valueOf(problem.getOriginalMessage());

        if (cutShort && events) {
            root.putIfAbsent("error", "the output stops in the middle of line " + line);
        } else if (cutShort) {
            throw new IllegalArgumentException("it stops in the middle, on line " + line, problem);
        } else if (message.startsWith("Invalid UTF-8")) {
            throw new IllegalArgumentException("line " + line + " is not UTF-8; save it as UTF-8", problem);
        } else {
            throw new IllegalArgumentException(
                    "line " + line + " is not JSON; save only the standard output of -J or --json-stream", problem);
        }
    }

    /** Reads the next top-level object, which is a whole document or one event. */
    private void next() throws IOException {
        if (!events && !root.isEmpty()) {
            throw new IllegalArgumentException(root.containsKey("format_version") ? SEVERAL : FOREIGN);
        }
        Map<String, Object> fields = object(this::interval);
        String event = fields.get("event") instanceof String name ? name : "";
        if (event.isEmpty() && !events) {
            root.putAll(fields);
            return;
        }
        events = true;
        Object data = fields.get("data");
        checkVersion(get(data, "format_version"));
        if (fields.getOrDefault("title", get(data, "title")) instanceof String title) {
            root.putIfAbsent("title", title);
        }
        if (event.isEmpty() || (root.containsKey(event) && !event.equals("error"))) {
            throw new IllegalArgumentException(SEVERAL);
        } else if (data != null && Set.of("start", "end", "sign_off", "error").contains(event)) {
            root.put(event, data);
            keptHeapBytes = json.heapBytes;
        } else {
            if (event.equals("interval")) {
                series.add(bind(data, TestInterval.class));
            }
            json.heapBytes = keptHeapBytes;
        }
    }

    /** Reads an object. Its intervals and flows may not fit the heap, so they are taken one at a time and left out. */
    private Map<String, Object> object(Consumer<@Nullable Object> intervals) throws IOException {
        if (!json.isExpectedStartObjectToken()) {
            throw new IllegalArgumentException(FOREIGN);
        }
        Map<String, Object> fields = new LinkedHashMap<>();
        while (json.nextValue() != JsonToken.END_OBJECT) {
            String key = json.currentName();
            if (key.equals("intervals") && json.isExpectedStartArrayToken()) {
                for (long heapBytes = json.heapBytes;
                        json.nextToken() != JsonToken.END_ARRAY;
                        json.heapBytes = heapBytes) {
                    intervals.accept(ResultJson.readTree(json));
                }
            } else if (key.equals("flows") && json.isExpectedStartArrayToken()) {
                while (json.nextToken() != JsonToken.END_ARRAY) {
                    flow();
                }
            } else if (!json.hasToken(JsonToken.VALUE_NULL)) {
                fields.put(key, ResultJson.readTree(json));
                // Checked at once, since what follows a newer version may have any shape.
                checkVersion(fields.get("format_version"));
            }
        }
        return fields;
    }

    private void flow() throws IOException {
        TimeSeries flowSeries = new TimeSeries();
        FlowResult totals =
                bind(object(interval -> flowSeries.add(bind(interval, SimInterval.class))), FlowResult.class);
        String kind = switch (totals.kind()) {
            case "tfrc" -> "TFRC";
            case "tfmcc" -> "TFMCC";
            case "tcp" -> totals.responseTimeUs() == null ? "TCP" : "Web";
            case "" -> throw new IllegalArgumentException(FOREIGN);
            default -> "Flow";
        };
        int number = flowsOfKind.merge(kind, 1, Integer::sum);
        flows.add(new SavedFlow(kind + " " + number, totals, number <= MAX_CHARTED_OF_A_KIND ? flowSeries : null));
    }

    private static void checkVersion(@Nullable Object version) {
        double number = version instanceof Number each ? each.doubleValue() : Double.NaN;
        if (number > ResultJson.FORMAT_VERSION) {
            throw new IllegalArgumentException("its format_version is " + ResultJson.plain(number)
                    + ", and this release reads " + ResultJson.FORMAT_VERSION + "; use a newer evenflow");
        }
        if (version != null && number != ResultJson.FORMAT_VERSION) {
            throw new IllegalArgumentException(
                    FOREIGN + ": its format_version is not the number " + ResultJson.FORMAT_VERSION);
        }
    }

    private static <T extends Record> T bind(@Nullable Object tree, Class<T> type) {
        try {
            return ResultJson.read(ResultJson.line(tree), type);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(FOREIGN + ": " + e.getMessage(), e);
        }
    }

    private static @Nullable Object get(@Nullable Object tree, String key) {
        return tree instanceof Map<?, ?> fields ? fields.get(key) : null;
    }
}
