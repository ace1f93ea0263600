package io.evenflow.tools.tester.search;

import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.model.SearchResult.TrialResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.Locale;

/** Shows a search's trials on standard error, a line for each, whether or not that is a terminal. */
final class SearchProgress {
    private static final String ROW = "%5s %5s %8s %13s %13s %10s  %s";
    private static final int SECONDS_PER_LINE = 10;

    private final Console console;
    private boolean hasHeading;
    private int number;
    private String running = "";
    private double seconds;

    SearchProgress(Console console) {
        this.console = console;
    }

    void begin(FrameSize size, int trial, double load, double trialSeconds) {
        if (!hasHeading) {
            hasHeading = true;
            print(String.format(
                    Locale.ROOT, ROW, "Frame", "Trial", "Seconds", "Line rate", "Offered", "Lost", "Verdict"));
        }
        number = trial;
        seconds = trialSeconds;
        running = "Trial " + trial + " at " + HumanFormat.rate(load * size.lineBits());
        console.progress().show(running);
    }

    /** A long trial also gets a line now and then. */
    void onSecond(int second) {
        String line = running + ": " + second + " of " + Math.round(seconds) + " s";
        if (second < seconds && second % SECONDS_PER_LINE == 0) {
            print(line);
        } else if (second < seconds) {
            console.progress().show(line);
        }
    }

    void end(FrameSize size, TrialResult trial) {
        console.printNotices();
        print(String.format(
                Locale.ROOT,
                ROW,
                size.isMixed() ? "IMIX" : size.longest(),
                number,
                String.format(Locale.ROOT, "%.2f", trial.seconds()),
                HumanFormat.rate(trial.intendedPacketsPerSecond() * size.lineBits()),
                HumanFormat.rate(trial.offeredPacketsPerSecond() * size.lineBits()),
                trial.lostPackets(),
                trial.verdict()));
    }

    private void print(String line) {
        console.clearProgress();
        console.err().println(line);
        console.err().flush();
    }
}
