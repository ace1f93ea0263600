package io.evenflow.tools.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.core.util.Separators;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;

/** One JSON document, written whole when the test ends, so that tests which share an output never interleave. */
public final class JsonReport implements TestReport {
    /** The version of the command's JSON, which rises only if a key changes its meaning. */
    public static final int FORMAT_VERSION = 1;

    static final JsonFactory JSON =
            JsonFactory.builder().disable(StreamWriteFeature.AUTO_CLOSE_TARGET).build();

    private final PrintWriter out;
    private final IntervalBuffer intervals = new IntervalBuffer();

    private final String title;

    /** Makes one for one test. The title may be empty. */
    public JsonReport(PrintWriter out, String title) {
        this.out = out;
        this.title = title;
    }

    @Override
    public void start(TestSetup setup) {
        // The result brings the set-up as it was in the end: an offload may yet fail.
    }

    @Override
    public void interval(IntervalStats interval) {
        StringWriter line = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(line)) {
            new JsonSections(json).interval(interval);
            json.flush();
            intervals.add(line.toString());
        } catch (IOException e) {
            throw new UncheckedIOException("cannot keep the intervals in a temporary file: " + e.getMessage(), e);
        }
    }

    @Override
    public void end(TestOutcome result) {
        end(result, out);
    }

    /** Ends the report, with the document going elsewhere than to its own output. */
    public void end(TestOutcome result, PrintWriter to) {
        try (intervals;
                JsonGenerator json = generator(to)) {
            JsonSections sections = new JsonSections(json);
            json.writeStartObject();
            json.writeNumberField("format_version", FORMAT_VERSION);
            sections.title(title);
            json.writeFieldName("start");
            sections.start(result.setup());
            json.writeArrayFieldStart("intervals");
            intervals.replay(json::writeRawValue);
            json.writeEndArray();
            json.writeFieldName("end");
            sections.end(result);
            if (result.error() != null) {
                json.writeStringField("error", result.error());
            }
            json.writeEndObject();
            json.writeRaw('\n');
        } catch (IOException e) {
            throw new UncheckedIOException("cannot read the intervals from a temporary file: " + e.getMessage(), e);
        }
    }

    /** Returns a writer of one indented document. Closing it leaves the output open. */
    public static JsonGenerator generator(PrintWriter out) throws IOException {
        return JSON.createGenerator(out)
                .setPrettyPrinter(new DefaultPrettyPrinter(Separators.createDefaultInstance()
                                .withObjectFieldValueSpacing(Separators.Spacing.AFTER))
                        .withArrayIndenter(DefaultIndenter.SYSTEM_LINEFEED_INSTANCE));
    }
}
