package io.evenflow.tools.console;

import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tools.files.WatchedOutput;
import io.evenflow.tools.result.figures.Expectation;
import io.evenflow.tools.result.figures.SignOffText;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.text.LengthNotice;
import io.evenflow.tools.result.text.SearchText;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.agrona.concurrent.ManyToOneConcurrentArrayQueue;
import org.jspecify.annotations.Nullable;

/** A command's output: results go to standard output in the chosen format, and all else to standard error. */
public final class Console {
    private static final int MAX_NOTICES = 64;

    private static final DateTimeFormatter LOG_TIME =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSSxxx ", Locale.ROOT);

    /** In a server's log, a notice that comes again this much later is news. */
    private static final long REPEAT_NS = 3_000_000_000L;

    private final PrintWriter err;
    private final boolean json;
    private final Thread owner = Thread.currentThread();
    private final Queue<String> notices = new ManyToOneConcurrentArrayQueue<>(MAX_NOTICES);
    private final AtomicLong noticesDropped = new AtomicLong();
    private final ReportFiles files = new ReportFiles(this::warn);
    private final Examiner examiner = new Examiner();
    private final AtomicBoolean stopped = new AtomicBoolean();
    private PrintWriter out;
    private boolean selected;
    private boolean unattended;
    private boolean showsServerOutput;
    private OutputSettings output = OutputSettings.PLAIN;
    private ProgressLine progress = ProgressLine.NONE;
    private String lastNotice = "";
    private long lastNoticeNs;
    private volatile boolean serving;
    private volatile boolean logsToFile;

    /** Makes a console that belongs to the calling thread. */
    public Console(PrintWriter out, PrintWriter err, boolean json) {
        this.out = out;
        this.err = err;
        this.json = json;
    }

    /** Chooses where results go. */
    public void select(OutputSettings chosen) {
        output = chosen;
        selected = true;
        progress = ProgressLine.on(err);
    }

    /**
     * Marks a command whose work is not its output, such as a server. From {@link #openFiles} on, it neither waits for
     * a reader who has stopped, nor ends when one has gone.
     */
    public void runUnattended() {
        unattended = true;
    }

    /**
     * Opens the chosen files now, so that a bad path fails before the test.
     *
     * @throws UncheckedIOException if a file cannot be written
     */
    public void openFiles() {
        if (output.logFile() != null) {
            out = WatchedOutput.log(output.logFile(), this::warn, unattended);
        }
        if (unattended) {
            watchedOutputs().forEach(WatchedOutput::neverBlock);
        } else if (selected && output.logFile() == null && out instanceof WatchedOutput results) {
            results.onReaderGone(this::stop);
        }
        files.open(output, examiner);
    }

    /** Returns them with standard error last, since that takes the other's notices. */
    private Stream<WatchedOutput> watchedOutputs() {
        return Stream.of(out, err).filter(WatchedOutput.class::isInstance).map(WatchedOutput.class::cast);
    }

    /** Ends the command as a signal would, so that its peer is told and its files are written. */
    private void stop() {
        if (!stopped.getAndSet(true)) {
            owner.interrupt();
        }
    }

    /** Returns whether the command was interrupted because its reader had gone, which needs no message. */
    public boolean lostItsReader() {
        return stopped.get();
    }

    /** Has the result held to some expectations. */
    public void expect(List<Expectation> expectations) {
        examiner.expect(expectations);
    }

    /** Returns whether the result met every expectation. */
    public boolean metExpectations() {
        return examiner.met();
    }

    /** Closes the chosen files. One whose test never reached its report leaves the earlier file as it was. */
    public void closeFiles() {
        files.close();
        watchedOutputs().forEach(WatchedOutput::finish);
    }

    /** Has a client's result end with the test as the server saw it. */
    public void showServerOutput() {
        showsServerOutput = true;
    }

    /** Returns whether every file was written without a failure, once the command has no more to write. */
    public boolean filesWritten() {
        watchedOutputs().forEach(WatchedOutput::finish);
        return files.allWritten() && !logHasFailed();
    }

    /** Returns whether some of the log file's lines are missing so far. */
    public boolean logHasFailed() {
        return output.logFile() != null && out.checkError();
    }

    /** Returns where results go: standard output, or the log file once that is open. */
    public PrintWriter out() {
        return out;
    }

    /** Returns standard error. */
    public PrintWriter err() {
        return err;
    }

    /** Returns the report that writes the chosen files, for a command that has a format of its own. */
    public TestReport files() {
        return files;
    }

    /** Removes the line that shows progress, if there is one. */
    public void clearProgress() {
        progress.clear();
    }

    public ProgressLine progress() {
        return progress;
    }

    /** Returns a console that does the same work, except for files, and shows none of it. */
    public Console muted() {
        Console muted = new Console(new PrintWriter(Writer.nullWriter()), new PrintWriter(Writer.nullWriter()), json);
        muted.output = output;
        return muted;
    }

    /** Returns the report for a command's only test. */
    public TestReport report() {
        return showsServerOutput ? new ServerOutput(report(0), output.style()) : report(0);
    }

    /** Returns the report for a test, numbered unless it is the only one. Its error also goes to standard error. */
    public TestReport report(long test) {
        String prefix = (output.title() == null ? "" : output.title() + ":  ") + (test == 0 ? "" : "[" + test + "] ");
        TestReport format = format(test, prefix);
        return new TestReport() {
            private final LengthNotice lengthNotice = new LengthNotice();
            private int askedLength;

            @Override
            public void start(TestSetup setup) {
                dispatch(format, report -> report.start(setup));
                askedLength = setup.flows().getFirst().settings().datagramLength();
                noteLength(setup.datagramLength(), false);
            }

            @Override
            public void interval(TestInterval interval, TestStats stats) {
                noteLength(stats.datagramLength(), false);
                dispatch(format, report -> report.interval(interval, stats));
            }

            @Override
            public void end(TestOutcome result) {
                noteLength(result.stats().datagramLength(), true);
                dispatch(format, report -> report.end(result));
                showVerdicts(examiner.judge(result));
                if (result.error() != null) {
                    warn(prefix + result.error());
                }
            }

            @Override
            public Optional<String> overflow() {
                return format.overflow().or(files::overflow);
            }

            private void noteLength(int used, boolean last) {
                lengthNotice.onReading(askedLength, used, last).ifPresent(notice -> warn(prefix + notice));
            }
        };
    }

    /** Reports a search. One in which no trial began leaves an earlier page alone. */
    public void report(SearchResult found) {
        boolean began = !found.results().isEmpty();
        SearchResult result = found.with(began ? examiner.judge(found) : null);
        printNotices();
        progress.clear();
        if (json) {
            ResultJson.print(result, out);
        } else {
            print(SearchText.lines(result));
        }
        showVerdicts(result.signOff());
        if (began) {
            files.writePage(result);
        }
        if (result.error() != null) {
            warn(result.error());
        }
    }

    /** Returns the report for a ping. */
    public PingReport pingReport() {
        return new PingReport(out, json, output.title(), files, result -> {
            SignOff signOff = examiner.judge(result);
            showVerdicts(signOff);
            return signOff;
        });
    }

    /** JSON holds the verdicts itself, so standard error then only explains the exit status. */
    private void showVerdicts(@Nullable SignOff signOff) {
        if (signOff != null && printsText()) {
            print(SignOffText.lines(signOff));
        } else if (signOff != null && !examiner.met()) {
            warn(SignOffText.overall(signOff));
        }
    }

    private void print(List<String> lines) {
        lines.forEach(
                line -> out.println(output.title() == null ? line : (output.title() + ":  " + line).stripTrailing()));
        out.flush();
    }

    private TestReport format(long test, String prefix) {
        if (output.events()) {
            return new JsonStreamReport(out, output.title(), test == 0 ? null : test, examiner::judge);
        }
        return json
                ? new JsonReport(result -> ResultJson.print(result, out), output.title()).judgedBy(examiner)
                : new TextReport(out, prefix, output.style());
    }

    private void dispatch(TestReport format, Consumer<TestReport> event) {
        printNotices();
        progress.clear();
        event.accept(format);
        event.accept(files);
    }

    /**
     * Makes this a server's console, whose own lines start with the time from now on.
     *
     * @param text whether results are text. If so, a log file also gets the notices.
     */
    public void beginServing(boolean text) {
        logsToFile = text && output.logFile() != null;
        serving = true;
    }

    /** Returns whether results are text, for a command that leaves their format to this console. */
    public boolean printsText() {
        return !json && !output.events();
    }

    /** Returns what starts a line: the time and a space on a server's console, and otherwise nothing. */
    public String linePrefix() {
        return serving ? LOG_TIME.format(ZonedDateTime.now(ZoneId.systemDefault())) : "";
    }

    /** Says what the command is doing. If the result is JSON, the line goes to standard error. */
    public void status(String line) {
        progress.clear();
        PrintWriter to = printsText() ? out : err;
        to.println(linePrefix() + PeerText.printable(line, " "));
        to.flush();
    }

    /** Prints a line on standard error. A peer may have written part of it, so control characters are left out. */
    public void warn(String line) {
        progress.clear();
        if (!lostItsReader() || !line.endsWith(TestOutcome.INTERRUPTED)) {
            warn(err, line);
        }
    }

    private void warn(PrintWriter to, String line) {
        to.println(linePrefix() + "evenflow: " + PeerText.printable(line, " "));
        to.flush();
    }

    /** Prints a line on standard error, and in a server's log file if that holds text. */
    public void log(String line) {
        warn(line);
        if (logsToFile) {
            synchronized (this) {
                warn(out, line);
            }
        }
    }

    /** Queues a notice for the owner to print. Any thread may call it, and it never blocks. */
    public void post(String notice) {
        if (!notices.offer(notice)) {
            noticesDropped.incrementAndGet();
        }
        LockSupport.unpark(owner);
    }

    /** Prints the notices queued. Two engines of one process give the same ones, so a repeat is left out. */
    public void printNotices() {
        for (String notice = notices.poll(); notice != null; notice = notices.poll()) {
            if (!notice.equals(lastNotice) || (serving && System.nanoTime() - lastNoticeNs > REPEAT_NS)) {
                log(notice);
                lastNoticeNs = System.nanoTime();
            }
            lastNotice = notice;
        }
        long dropped = noticesDropped.getAndSet(0);
        if (dropped > 0) {
            log(dropped + " more notices came too fast to show");
        }
    }
}
