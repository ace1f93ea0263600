package io.evenflow.tools.run;

import io.evenflow.tools.report.Interval;
import io.evenflow.tools.report.JsonReport;
import io.evenflow.tools.report.Report;
import io.evenflow.tools.report.Result;
import io.evenflow.tools.report.Setup;
import io.evenflow.tools.report.TextReport;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.ManyToOneConcurrentArrayQueue;

/** Where a command's words go: results to standard output, in the chosen format, and all else to standard error. */
public final class Console {
    private static final int MAX_NOTICES = 64;

    private final PrintWriter out;
    private final PrintWriter err;
    private final boolean json;
    private final Thread owner = Thread.currentThread();
    private final Queue<String> notices = new ManyToOneConcurrentArrayQueue<>(MAX_NOTICES);
    private final AtomicLong noticesDropped = new AtomicLong();
    private String lastNotice = "";

    /** Makes one that belongs to the calling thread. */
    public Console(PrintWriter out, PrintWriter err, boolean json) {
        this.out = out;
        this.err = err;
        this.json = json;
    }

    /** Returns a console that does the same work and shows none of it. */
    Console muted() {
        return new Console(new PrintWriter(Writer.nullWriter()), new PrintWriter(Writer.nullWriter()), json);
    }

    /** Returns the report for a command's only test. */
    public Report report() {
        return report("");
    }

    /** Returns the report for one test, whose lines start with a prefix. Its error also goes to standard error. */
    Report report(String prefix) {
        Report format = json ? new JsonReport(out) : new TextReport(out, prefix);
        return new Report() {
            @Override
            public void start(Setup setup) {
                printNotices();
                format.start(setup);
            }

            @Override
            public void interval(Interval interval) {
                printNotices();
                format.interval(interval);
            }

            @Override
            public void end(Result result) {
                printNotices();
                format.end(result);
                if (result.error() != null) {
                    warn(prefix + result.error());
                }
            }
        };
    }

    /** Says what the command is doing. Beside JSON, that goes to standard error. */
    void status(String line) {
        PrintWriter to = json ? err : out;
        to.println(line);
        to.flush();
    }

    /** Prints a line on standard error. A peer may have worded part of it, so control characters are left out. */
    public void warn(String line) {
        err.println("evenflow: " + line.replaceAll("\\p{Cc}", " "));
        err.flush();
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
            if (!notice.equals(lastNotice)) {
                warn(notice);
            }
            lastNotice = notice;
        }
        long dropped = noticesDropped.getAndSet(0);
        if (dropped > 0) {
            warn(dropped + " more notices came too fast to show");
        }
    }
}
