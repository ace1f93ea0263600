package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.OutputSettings;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.IperfResult;
import io.evenflow.tools.result.model.TestResult.TestEvent;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Where and how a command prints. Tests that share it never mix within a document, or within one interval's lines.
 *
 * @param document whether to print one JSON document for each test
 * @param timestamps starts each line of text, if given
 */
public record IperfOutput(
        Console console,
        OutputSettings settings,
        boolean document,
        @Nullable TimeFormat timestamps) {
    /** Returns whether tests are shown as text. */
    public boolean isText() {
        return !document && !settings.events();
    }

    /** Prints lines that belong to no test, unless the output is JSON. */
    public void status(List<String> lines) {
        if (isText()) {
            print(decorate(lines));
        }
    }

    /** Reports a failure before any test has begun. */
    public void failure(String error) {
        failureAsJson(error);
        if (isText()) {
            error(error);
        }
    }

    /** Reports such a failure only if the output is JSON. */
    public void failureAsJson(String error) {
        if (settings.events()) {
            print(event("error", error, null) + event("end", Map.of(), null));
        }
        if (document) {
            printDocument(IperfResults.failure(error), Writer.nullWriter());
        }
    }

    /** Logs an event of a server with its time, unless iperf3's own output has that: in JSON, or with --timestamps. */
    public void logEvent(String line) {
        if (isText() && timestamps == null) {
            console.log(line);
        }
    }

    /** Prints an error as iperf3 does: on standard error, and in the log file if there is one and that holds text. */
    public void error(String error) {
        if (console.lostItsReader()) {
            return;
        }
        String line = (timestamps == null ? console.linePrefix() : "")
                + decorate(List.of("iperf3: error - " + PeerText.printable(error, " ")));
        if (settings.logFile() != null && isText()) {
            print(line);
        }
        console.err().print(line);
        console.err().flush();
    }

    /** Returns lines as they are printed. */
    String decorate(List<String> lines) {
        String time = timestamps == null ? "" : timestamps.format(ZonedDateTime.now(ZoneId.systemDefault()));
        String title = settings.title() == null ? "" : settings.title() + ":  ";
        return lines.stream().map(line -> time + title + line + "\n").collect(Collectors.joining());
    }

    /** Returns a line of {@code --json-stream}, with the number of its test if several may run at once. */
    static String event(String name, Object data, @Nullable Long test) {
        return ResultJson.line(new TestEvent(name, null, test, data)) + "\n";
    }

    void print(String text) {
        synchronized (console) {
            console.out().print(text);
            console.out().flush();
        }
    }

    /** Prints a document, and writes a copy of it. */
    void printDocument(IperfResult result, Writer copy) {
        synchronized (console) {
            ResultJson.print(result, new PrintWriter(new Writer() {
                @Override
                public void write(char[] chars, int offset, int length) throws IOException {
                    console.out().write(chars, offset, length);
                    copy.write(chars, offset, length);
                }

                @Override
                public void flush() {
                    console.out().flush();
                }

                @Override
                public void close() {}
            }));
        }
    }
}
