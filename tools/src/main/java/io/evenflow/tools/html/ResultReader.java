package io.evenflow.tools.html;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import java.io.CharConversionException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Reads one JSON document, or one test's event lines, of any length. Jackson detects the encoding. */
final class ResultReader {
    static final String FOREIGN = "it is not a result of evenflow's -J or --json-stream";
    static final int MAX_CHARTED_OF_A_KIND = 4;

    private static final int FORMAT_VERSION = 1;
    private static final String SEVERAL = "it holds more than one result; give each a file of its own";
    private static final JsonFactory JSON = JsonFactory.builder()
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(16)
                    .maxNameLength(128)
                    .maxStringLength(1 << 17)
                    .build())
            .build();

    private final JsonParser json;
    private final Trees trees;
    private final Map<String, Object> root = new LinkedHashMap<>();
    private final TimeSeries track = new TimeSeries();
    private final List<SavedResult.Flow> flows = new ArrayList<>();
    private final Map<String, Integer> flowsOfKind = new HashMap<>();
    private boolean events;

    /** Notes the end of the input. The parser has no one error for that: half of {@code true} is just a bad token. */
    private static final class Source extends FilterInputStream {
        boolean ended;

        Source(InputStream in) {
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
        this.json = json;
        trees = new Trees(json);
    }

    /**
     * Reads a result.
     *
     * @throws IllegalArgumentException if it is not one, with the reason
     */
    static SavedResult read(InputStream in) throws IOException {
        Source source = new Source(in);
        try (JsonParser json = JSON.createParser(source)) {
            return new ResultReader(json).all(source);
        } catch (CharConversionException e) {
            throw new IllegalArgumentException("it is not text in UTF-8, UTF-16 or UTF-32", e);
        }
    }

    private SavedResult all(Source source) throws IOException {
        try {
            if (json.nextToken() == null) {
                throw new IllegalArgumentException("it is empty");
            }
            do {
                next();
            } while (json.nextToken() != null);
        } catch (StreamConstraintsException e) {
            throw new IllegalArgumentException(FOREIGN + ": a value is too long or too deep", e);
        } catch (JsonProcessingException e) {
            onBrokenJson(e, source.ended && !json.getParsingContext().inRoot());
        }
        SavedResult saved = new SavedResult(new Node(root), track, flows);
        // A test that fails before it starts has no start event, and so no version.
        boolean neverStarted =
                events && root.containsKey("error") && root.containsKey("end") && !root.containsKey("start");
        if (!neverStarted && !saved.version().startsWith("evenflow ")) {
            throw new IllegalArgumentException(FOREIGN + ": its version does not name evenflow");
        }
        if (!events && !root.containsKey("format_version")) {
            throw new IllegalArgumentException(FOREIGN + ": it has no format_version");
        }
        if (events && !root.containsKey("end")) {
            root.putIfAbsent("error", "the output stops before the test's end");
        }
        return saved;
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

    private void next() throws IOException {
        if (!events && !root.isEmpty()) {
            throw new IllegalArgumentException(root.containsKey("format_version") ? SEVERAL : FOREIGN);
        }
        long mark = trees.mark();
        Map<String, Object> fields = trees.object(this::stream);
        Node object = new Node(fields);
        String event = object.text("event");
        if (event.isEmpty() && !events) {
            root.putAll(fields);
            return;
        }
        events = true;
        checkVersion(object.at("data.format_version"));
        Node title = object.at("title").or(object.at("data.title"));
        if (title.value() instanceof String text) {
            root.putIfAbsent("title", text);
        }
        Object data = object.at("data").value();
        if (event.isEmpty() || (root.containsKey(event) && !event.equals("error"))) {
            throw new IllegalArgumentException(SEVERAL);
        } else if (data != null && Set.of("start", "end", "error").contains(event)) {
            root.put(event, data);
        } else {
            if (event.equals("interval")) {
                track.add(new Node(data));
            }
            trees.release(mark);
        }
    }

    private boolean stream(String key) throws IOException {
        if (key.equals("format_version")) {
            // At once, since what follows a newer version may have any shape.
            checkVersion(new Node(json.currentToken().isNumeric() ? json.getDoubleValue() : Double.NaN));
        } else if (key.equals("flows") && json.isExpectedStartArrayToken()) {
            while (json.nextToken() != JsonToken.END_ARRAY) {
                flow();
            }
            return true;
        }
        return intervals(key, track);
    }

    private static void checkVersion(Node version) {
        double number = version.number();
        if (number > FORMAT_VERSION && Double.isFinite(number)) {
            throw new IllegalArgumentException("its format_version is " + PageFormat.plain(number)
                    + ", and this release reads " + FORMAT_VERSION + "; use a newer evenflow");
        }
        if (version.exists() && number != FORMAT_VERSION) {
            throw new IllegalArgumentException(FOREIGN + ": its format_version is not the number " + FORMAT_VERSION);
        }
    }

    private boolean intervals(String key, TimeSeries into) throws IOException {
        if (!key.equals("intervals") || !json.isExpectedStartArrayToken()) {
            return false;
        }
        long mark = trees.mark();
        while (json.nextToken() != JsonToken.END_ARRAY) {
            into.add(new Node(trees.value()));
            trees.release(mark);
        }
        return true;
    }

    private void flow() throws IOException {
        TimeSeries series = new TimeSeries();
        Node totals = new Node(trees.object(key -> intervals(key, series)));
        String kind = switch (totals.text("kind")) {
            case "tfrc" -> "TFRC";
            case "tfmcc" -> "TFMCC";
            case "tcp" -> totals.at("response_time_us").exists() ? "Web" : "TCP";
            case "" -> throw new IllegalArgumentException(FOREIGN);
            default -> "Flow";
        };
        int number = flowsOfKind.merge(kind, 1, Integer::sum);
        flows.add(new SavedResult.Flow(kind + " " + number, totals, number <= MAX_CHARTED_OF_A_KIND ? series : null));
    }
}
