package io.evenflow.tools.result.html;

import static io.evenflow.tools.result.html.PageFormat.count;
import static io.evenflow.tools.result.html.PageFormat.microseconds;
import static io.evenflow.tools.result.html.PageFormat.orNaN;
import static io.evenflow.tools.result.html.PageFormat.rate;

import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SearchResult.FrameResult;
import io.evenflow.tools.result.model.SearchResult.TrialResult;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.text.SearchText;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The page of a search. */
final class SearchPage {
    private SearchPage() {}

    static PageContent of(SearchResult result) {
        HostPort server = result.start().connectingTo();
        PageContent page = PageContent.of(
                result,
                "Throughput search" + (server == null ? "" : " with server " + server),
                "RFC 2544 §26.1",
                result.start().version());
        page.notes.add(
                "A frame is Ethernet's, with its check sequence. The line rate adds each frame's preamble and gap.");
        page.notes.addAll(SearchText.notes(result));
        page.result(
                "Throughput",
                List.of("Frame, bytes", "Frames a second", "Frame rate", "Line rate", "Limited by"),
                result.results().stream().map(SearchPage::throughput).toList());
        List<List<String>> delays = new ArrayList<>();
        List<List<String>> trials = new ArrayList<>();
        for (FrameResult size : result.results()) {
            LatencySummary delay = size.oneWayDelayUs();
            if (delay != null && delay.count() > 0) {
                String above = Objects.equals(delay.aboveMinimum(), true) ? ", above the minimum" : "";
                delays.add(LatencyViews.row(size.sizeName() + above, delay));
            }
            size.trials().forEach(trial -> trials.add(trial(size, trial)));
        }
        page.result("One-way delay at that throughput", LatencyViews.HEADINGS, delays);
        page.table(
                "Trials",
                List.of(
                        "Frame, bytes",
                        "Length",
                        "Frames/s intended",
                        "Offered",
                        "Delivered",
                        "Frames lost",
                        "Verdict"),
                trials);
        return page;
    }

    private static List<String> throughput(FrameResult size) {
        String bound = SearchText.otherLimit(size).isPresent() ? "at least " : "";
        return List.of(
                size.sizeName(),
                bound + whole(size.packetsPerSecond()),
                bound + rate(orNaN(size.bitsPerSecond())),
                bound + rate(orNaN(size.lineBitsPerSecond())),
                size.limitedBy());
    }

    private static List<String> trial(FrameResult size, TrialResult trial) {
        return List.of(
                size.sizeName(),
                microseconds(1e6 * trial.seconds()),
                whole(trial.intendedPacketsPerSecond()),
                whole(trial.offeredPacketsPerSecond()),
                whole(trial.deliveredPacketsPerSecond()),
                count(trial.lostPackets()),
                trial.verdict());
    }

    private static String whole(double frames) {
        return count(Math.rint(frames));
    }
}
