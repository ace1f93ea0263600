package io.evenflow.tools.paths;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.SimRuns;
import java.io.IOException;
import java.nio.file.Path;

/**
 * How the live controller did on one path. The oracle is the same flow with no controller.
 *
 * @param lost the share of the stream that was never played
 * @param dropped the share of the flow's packets that the queue or the policer dropped
 * @param tcpShare the TCP flows' mean part of an equal share, or NaN if there are none
 * @param queueMs the wait in the link's queue that nine packets in ten kept within
 */
record PathVerdict(
        long seed, GeneratedPath path, boolean fits, double lost, double dropped, double tcpShare, double queueMs) {

    private static final double MOST_LOST_BY_ORACLE = 0.001;

    static PathVerdict of(long seed, Path root) throws IOException {
        GeneratedPath path = GeneratedPath.of(seed);
        ParsedJson live = simulate(path.flags(), root);

        boolean fits = false;
        if (path.isWithinItsShare()) {
            ParsedJson oracle = simulate(path.oracleFlags(), root);

            // A stream that arrives only by queueing for longer than its latency has not arrived in time.
            fits = lost(oracle) <= MOST_LOST_BY_ORACLE
                    && (path.tcpFlows() > 0 || oracle.number("/link/queue_delay_us/max") / 1e3 <= path.latencyMs());
        }
        return new PathVerdict(
                seed,
                path,
                fits,
                lost(live),
                live.number("/flows/0/live/path_drops") / live.number("/flows/0/packets_sent"),
                tcpShare(path, live, root),
                live.number("/link/queue_delay_us/p90") / 1e3);
    }

    private static ParsedJson simulate(String flags, Path root) throws IOException {
        InProcessRun run = SimRuns.run(flags.replace("--trace ", "--trace " + root + "/") + " -i 0 -J");
        if (run.status() != 0) {
            throw new IOException("evenflow sim " + flags + ": " + run.err());
        }
        return ParsedJson.parse(run.out());
    }

    static double lost(ParsedJson result) {
        double missing = result.sum("/flows/0/(source_drops|live/expired|live/unrecovered)");
        return result.values().containsKey("/flows/0/error")
                ? 1
                : missing / (missing + result.number("/flows/0/packets_delivered"));
    }

    /**
     * Random loss can hold TCP far below an equal share with no stream there. So a share is the least of an equal one,
     * and of what each flow gets when TCP has the link to itself.
     */
    private static double tcpShare(GeneratedPath path, ParsedJson live, Path root) throws IOException {
        if (path.tcpFlows() == 0) {
            return Double.NaN;
        }
        double each = live.sum("/flows/[1-9]/bits_per_second") / path.tcpFlows();
        double equal = path.leastBitsPerSecond() / (path.tcpFlows() + 1);
        if (each >= equal) {
            return each / equal;
        }
        double alone = simulate(path.flags() + " --tfrc 0", root).sum("/flows/\\d/bits_per_second") / path.tcpFlows();
        return each / Math.min(equal, alone);
    }

    /** Returns the line that replays it, after what went wrong. */
    String replay(String fault) {
        return "Seed " + seed + ", " + fault + ":\n  bin/evenflow sim " + path.flags();
    }
}
