package io.evenflow.tools.console;

import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.BoundedText;
import io.evenflow.tools.result.text.TextStyle;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.PrintWriter;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Shows a test as its server saw it, from the figures that the client has fetched. It adds that text to the outcome.
 */
public final class ServerOutput implements TestReport {
    private final TestReport next;
    private final TextStyle style;
    private final BoundedText text = new BoundedText();
    private final PrintWriter out = new PrintWriter(text);
    private @Nullable IntervalTable table;

    /** Makes one that passes every event on. */
    public ServerOutput(TestReport next, TextStyle style) {
        this.next = next;
        this.style = style;
    }

    @Override
    public void start(TestSetup setup) {
        TestRole server = new TestRole(setup.role().wire(), false, !setup.role().sends());
        if (!setup.interval().isZero()) {
            table = new IntervalTable(server, setup.streams().isBidirectional(), style, 0);
            out.println(table.heading());
        }
        next.start(setup);
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        TestInterval theirs = atServer(interval);
        if (table != null && theirs != null) {
            table.rows(theirs).forEach(out::println);
        }
        next.interval(interval, stats);
    }

    /** Returns null if the server's figures came too late. They are then part of the next interval's. */
    private static @Nullable TestInterval atServer(@Nullable TestInterval own) {
        TransferSum sum = own == null ? null : own.sumAt(!own.sum().sender());
        return own == null || sum == null
                ? null
                : new TestInterval(
                        List.of(),
                        sum,
                        null,
                        null,
                        own.tfrc(),
                        own.pacingErrorUs(),
                        own.rttUs(),
                        own.oneWayDelayUs(),
                        null,
                        atServer(own.bidirReverse()));
    }

    @Override
    public Optional<String> overflow() {
        return next.overflow();
    }

    @Override
    public void end(TestOutcome outcome) {
        if (outcome.start() == null) {
            next.end(outcome);
            return;
        }
        TextReport summary = new TextReport(out, "", style);
        Stream.of(outcome.stats(), outcome.stats().reverse())
                .filter(Objects::nonNull)
                .forEach(summary::peerTotals);
        next.end(new TestOutcome(outcome.start(), outcome.stats(), outcome.error(), text.toString()));
    }
}
