package io.evenflow.tools.result.text;

import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SearchResult.FrameResult;
import io.evenflow.tools.result.model.SearchResult.SearchSettings;
import io.evenflow.tools.result.model.SearchResult.SearchStart;
import io.evenflow.tools.result.model.SearchResult.TrialResult;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A search's result for people: a table, and what its limits mean. */
public final class SearchText {
    private static final String ROW = "%5s %11s %14s %14s %11s  %s";

    /** A path that delivered this many times its throughput loses frames before it is full. */
    private static final double LOSSY_FACTOR = 1.1;

    private SearchText() {}

    /** Returns the lines, or none if no trial began. */
    public static List<String> lines(SearchResult result) {
        if (result.results().isEmpty()) {
            return List.of();
        }
        List<String> lines = new ArrayList<>(heading(result.start()));
        lines.add(String.format(
                Locale.ROOT, ROW, "Frame", "Frames/s", "Frame rate", "Line rate", "Delay p50", "Limited by"));
        result.results().forEach(each -> lines.add(row(each)));
        lines.addAll(notes(result));
        return lines;
    }

    /** Returns what a reader must know of the table's words and figures. */
    public static List<String> notes(SearchResult result) {
        return result.results().stream().flatMap(SearchText::notesOn).distinct().toList();
    }

    /** Returns why a throughput is only a lower bound, or nothing if the path set it. */
    public static Optional<String> otherLimit(FrameResult result) {
        return Optional.ofNullable(
                switch (result.limitedBy()) {
                    case "path" -> null;
                    case "sender" -> "the sending host could not offer more";
                    case "receiver" -> "the receiving host could not keep up";
                    case "ceiling" -> "nothing faster than -b was tried";
                    default -> "the search was cut short";
                });
    }

    private static List<String> heading(SearchStart start) {
        SearchSettings settings = start.settings();
        String server = String.valueOf(start.connectingTo());
        String ends = settings.reverse() ? server + " to " + start.localHost() : start.localHost() + " to " + server;
        Long ceiling = settings.ceilingLineBitsPerSecond();
        return List.of(
                "Throughput from " + ends + ", " + start.timestamp().time(),
                "Trials of " + HumanFormat.time(settings.trialSeconds() * 1e9) + ", allowing a loss of "
                        + HumanFormat.percent(settings.allowedLossPercent())
                        + (ceiling == null ? "" : ", up to " + HumanFormat.rate((double) ceiling))
                        + (settings.dscp() == 0 ? "" : ", with DSCP " + settings.dscp()));
    }

    private static String row(FrameResult result) {
        LatencySummary delay = result.oneWayDelayUs();
        return String.format(
                Locale.ROOT,
                ROW,
                result.sizeName(),
                Math.round(result.packetsPerSecond()),
                HumanFormat.rate((double) result.bitsPerSecond()),
                HumanFormat.rate((double) result.lineBitsPerSecond()),
                HumanFormat.latency(delay == null ? null : delay.p50()),
                result.limitedBy());
    }

    private static Stream<String> notesOn(FrameResult result) {
        List<String> notes = new ArrayList<>();
        List<Integer> mix = result.frameMix();
        if (mix != null) {
            notes.add(mix.stream()
                    .distinct()
                    .sorted()
                    .map(bytes -> mix.stream().filter(bytes::equals).count() + " of " + bytes)
                    .collect(Collectors.joining(", ", "IMIX: in each " + mix.size() + " frames, ", " bytes.")));
        }
        LatencySummary delay = result.oneWayDelayUs();
        if (delay != null && Boolean.TRUE.equals(delay.aboveMinimum())) {
            notes.add("Delay: above the least in the trial, since the two ends share no clock.");
        }
        double most = result.trials().stream()
                .mapToDouble(TrialResult::deliveredPacketsPerSecond)
                .max()
                .orElse(0);
        Optional<String> otherLimit = otherLimit(result);
        if (otherLimit.isPresent()) {
            notes.add(result.limitedBy() + ": " + otherLimit.get() + ". The path may carry more.");
        } else if (most > LOSSY_FACTOR * result.packetsPerSecond()) {
            notes.add("path: it also loses frames well below its full rate. To allow some, use --loss.");
        }
        return notes.stream();
    }
}
