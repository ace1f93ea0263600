package io.evenflow.tools.report;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;

/** One line of JSON for each event, as it happens, in the shape of iperf3's {@code --json-stream}. */
public final class JsonStreamReport implements TestReport {
    private final PrintWriter out;
    private final String title;
    private final long test;

    private interface Data {
        void write(JsonGenerator json) throws IOException;
    }

    /**
     * Makes one for one test.
     *
     * @param title the user's title, or empty
     * @param test the number that tells apart the tests that share an output, or 0
     */
    public JsonStreamReport(PrintWriter out, String title, long test) {
        this.out = out;
        this.title = title;
        this.test = test;
    }

    @Override
    public void start(TestSetup setup) {
        event("start", json -> new JsonSections(json).start(setup));
    }

    @Override
    public void interval(IntervalStats interval) {
        event("interval", json -> new JsonSections(json).interval(interval));
    }

    @Override
    public void end(TestOutcome result) {
        if (result.error() != null) {
            event("error", json -> json.writeString(result.error()));
        }
        event("end", json -> new JsonSections(json).end(result));
    }

    private void event(String name, Data data) {
        try (JsonGenerator json = JsonReport.JSON.createGenerator(out)) {
            json.writeStartObject();
            json.writeStringField("event", name);
            new JsonSections(json).title(title);
            if (test > 0) {
                json.writeNumberField("test", test);
            }
            json.writeFieldName("data");
            data.write(json);
            json.writeEndObject();
            json.writeRaw('\n');
        } catch (IOException e) {
            throw new UncheckedIOException("cannot write the " + name + " event: " + e.getMessage(), e);
        }
    }
}
