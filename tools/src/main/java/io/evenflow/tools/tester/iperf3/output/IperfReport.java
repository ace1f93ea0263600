package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.tools.console.JsonReport;
import io.evenflow.tools.result.model.IperfResult;
import io.evenflow.tools.result.model.IperfResult.IperfEnd;
import io.evenflow.tools.result.model.IperfResult.IperfInterval;
import io.evenflow.tools.result.model.IperfResult.IperfStart;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.text.BoundedText;
import io.evenflow.tools.tester.iperf3.control.EndResults;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** Shows one test in iperf3's text, its JSON document or its events, and passes it on to the command's files. */
public final class IperfReport implements TestReport {
    private final IperfOutput output;
    private final TestIdentity test;
    private final @Nullable Long number;
    private final IperfText text;
    private final TestReport files;
    private final JsonReport document = new JsonReport(result -> printDocument((TestResult) result), null);

    /** What a server prints, kept for a client that asked for it. */
    private final Writer copy;

    private @Nullable IperfStart start;
    private @Nullable IperfEnd end;
    private EndResults own;
    private EndResults peer;
    private boolean headed;

    /**
     * Makes the report of a test whose terms are known, and prints that. It has a number if others may run beside it.
     */
    public IperfReport(IperfOutput output, TestIdentity test, @Nullable Long number) {
        this.output = output;
        this.test = test;
        this.number = number;
        text = new IperfText(test, output.settings().style());
        files = output.console().files();
        copy = !test.isClient() && test.terms().wantsServerOutput() ? new BoundedText() : Writer.nullWriter();
        own = EndResults.unknown(test.sockets().size());
        peer = own;
        lines(text.connection());
    }

    /** Takes both ends' results, before {@link #end}. */
    public void setResults(EndResults ownResults, EndResults peerResults) {
        own = ownResults;
        peer = peerResults;
    }

    /** Returns what a server has printed of a test whose client asked for that, and otherwise null. */
    public @Nullable String printed() {
        return copy instanceof BoundedText ? copy.toString() : null;
    }

    @Override
    public void start(TestSetup setup) {
        start = IperfResults.start(test, setup);
        lines(text.start(start));
        event("start", start);
        files.start(setup);
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        IperfInterval shown = IperfResults.interval(test, interval);
        lines(text.interval(shown, !headed));
        headed = true;
        event("interval", shown);
        if (output.document()) {
            document.interval(interval, stats);
        }
        files.interval(interval, stats);
    }

    @Override
    public Optional<String> overflow() {
        return document.overflow().or(files::overflow);
    }

    @Override
    public void end(TestOutcome outcome) {
        TestTotals totals = TestResults.totals(Objects.requireNonNull(outcome.start()), outcome.stats());
        List<List<StreamSummary>> directions = IperfResults.summaries(test, own, peer, totals);
        end = IperfResults.end(directions, own, peer, totals);
        lines(text.summary(directions, end));
        if (output.isText() && showsServerOutput()) {
            print(IperfText.serverOutput(peer));
        }
        event("error", outcome.error());
        event("server_output_json", showsServerOutput() ? peer.outputJson() : null);
        event("server_output_text", showsServerOutput() ? peer.outputText() : null);
        event("end", end);
        if (output.document()) {
            document.end(outcome);
        }
        files.end(outcome);
        peer.lossNotice().ifPresent(output.console()::warn);
        if (outcome.error() != null && output.isText()) {
            output.error(outcome.error());
        } else if (test.isClient()) {
            lines(List.of("", "iperf Done."));
        }
    }

    private boolean showsServerOutput() {
        return test.isClient() && test.terms().wantsServerOutput();
    }

    private void printDocument(TestResult result) {
        Iterable<IperfInterval> intervals =
                () -> StreamSupport.stream(result.intervals().spliterator(), false)
                        .map(interval -> IperfResults.interval(test, interval))
                        .iterator();
        output.printDocument(
                new IperfResult(
                        Objects.requireNonNull(start),
                        intervals,
                        Objects.requireNonNull(end),
                        test.terms().title(),
                        test.terms().extraData(),
                        showsServerOutput() ? peer.outputJson() : null,
                        showsServerOutput() ? peer.outputText() : null,
                        result.error()),
                copy);
    }

    private void lines(List<String> lines) {
        if (output.isText()) {
            print(output.decorate(lines));
        }
    }

    private void event(String name, @Nullable Object data) {
        if (output.settings().events() && data != null) {
            print(IperfOutput.event(name, data, number));
        }
    }

    private void print(String printed) {
        output.print(printed);
        new PrintWriter(copy).print(printed);
    }
}
