package io.evenflow.tools.paths;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.LongStream;

/** Judges the live controller on a range of generated paths, against its three duties. */
final class PathSweep {
    private final List<PathVerdict> verdicts;
    private final List<String> faults = new ArrayList<>();
    private final List<String> table = new ArrayList<>();

    PathSweep(long firstSeed, long lastSeed, Path root) {
        verdicts = LongStream.rangeClosed(firstSeed, lastSeed)
                .parallel()
                .mapToObj(seed -> {
                    try {
                        return PathVerdict.of(seed, root);
                    } catch (IOException e) {
                        throw new UncheckedIOException(e);
                    }
                })
                .toList();
        Predicate<PathVerdict> besideTcp = each -> each.path().tcpFlows() > 0;
        limit(
                "The stream fits, and over 0.2% of it is lost",
                PathVerdict::fits, each -> each.lost() > 0.002, 0.01, each -> percent(each.lost()) + " lost");
        limit("The stream fits, and over 2% of it is lost", PathVerdict::fits, each -> each.lost() > 0.02, 0, null);
        limit(
                "It does not fit, and the path drops 10% or more",
                each -> !each.fits(),
                each -> each.dropped() >= 0.1,
                0.05,
                each -> percent(each.dropped()) + " dropped");
        limit(
                "TCP keeps under half of an equal share",
                besideTcp,
                each -> each.tcpShare() < 0.5,
                0.05,
                each -> "TCP keeps " + percent(each.tcpShare()));
        limit("TCP keeps under 0.75 of an equal share", besideTcp, each -> each.tcpShare() < 0.75, 0.5, null);
        limit(
                "The flow's own queue exceeds its latency",
                besideTcp.negate(),
                each -> each.queueMs() > each.path().latencyMs(),
                0,
                each -> Math.round(each.queueMs()) + " ms of queue");
    }

    private void limit(
            String measure,
            Predicate<PathVerdict> applies,
            Predicate<PathVerdict> fails,
            double mostShare,
            Function<PathVerdict, String> fault) {
        long paths = verdicts.stream().filter(applies).count();
        List<PathVerdict> failed = verdicts.stream().filter(applies.and(fails)).toList();
        if (fault != null) {
            failed.forEach(each -> faults.add(each.replay(fault.apply(each))));
        }
        boolean within = failed.size() <= mostShare * paths;

        table.add(String.format(
                Locale.ROOT,
                "%-50s %4d of %4d paths, %6s (at most %s)%s",
                measure,
                failed.size(),
                paths,
                percent((double) failed.size() / paths),
                percent(mostShare),
                within ? "" : "  MISSED"));
    }

    private static String percent(double share) {
        return String.format(Locale.ROOT, "%.1f%%", 100 * share);
    }

    List<PathVerdict> verdicts() {
        return verdicts;
    }

    @Override
    public String toString() {
        return String.join("\n", faults) + "\n\n" + String.join("\n", table);
    }
}
