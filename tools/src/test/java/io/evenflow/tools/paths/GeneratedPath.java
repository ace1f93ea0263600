package io.evenflow.tools.paths;

import java.util.Locale;
import java.util.SplittableRandom;

/**
 * One seed's path, source and protocol, as the flags of {@code evenflow sim}.
 *
 * @param streamBitsPerSecond the source's mean rate with its headers, and with the repairs that random loss needs
 * @param leastBitsPerSecond the least that the link ever carries
 */
record GeneratedPath(
        String flags, double streamBitsPerSecond, double leastBitsPerSecond, int tcpFlows, long latencyMs) {
    static final int SECONDS = 30;

    static final String TRACES = "perf/src/main/resources/io/evenflow/perf/media/";
    private static final int PACKET_BITS = 1400 * 8;

    static GeneratedPath of(long seed) {
        return new Draw(seed).path();
    }

    /**
     * Returns the flags of the same flow with no controller. Its cap spreads a frame over about a third of its time.
     */
    String oracleFlags() {
        return flags + " --cc none -b " + Math.round(Math.max(16, 2.5 * streamBitsPerSecond / 1e6)) + "M";
    }

    /** Returns whether the stream needs no more than an equal share of the link. */
    boolean isWithinItsShare() {
        return streamBitsPerSecond <= leastBitsPerSecond / (tcpFlows + 1);
    }

    private static final class Draw {
        private final SplittableRandom random;
        private final StringBuilder flags = new StringBuilder();
        private double worstLoss;

        Draw(long seed) {
            random = new SplittableRandom(seed);
            add("-t %d --seed %d", SECONDS, seed);
        }

        private void add(String format, Object... values) {
            flags.append(' ').append(String.format(Locale.ROOT, format, values));
        }

        private boolean chance(double probability) {
            return random.nextDouble() < probability;
        }

        /** Each doubling within the range is as likely as any other. */
        private double between(double least, double most) {
            return least * StrictMath.pow(most / least, random.nextDouble());
        }

        GeneratedPath path() {
            add("--wire %s", random.nextBoolean() ? "native" : "srt");
            double stream = source();
            int tcp = chance(0.3) ? random.nextInt(1, 5) : 0;
            // From a third of what the stream needs to ten times its equal share.
            double rate = Math.min(100e6, stream * between(tcp == 0 ? 0.33 : 0.8, 10.0 * (tcp + 1)));
            long rttMs = Math.round(between(4, 300));
            boolean policed = tcp == 0 && chance(0.15);
            double least = link(rate, rttMs, policed, tcp);
            long worstRttMs = delays(rttMs);
            losses();
            // Mostly the advised four round trips or more, and sometimes less.
            long latencyMs = Math.round(Math.min(4000, Math.max(120, 4 * worstRttMs) * between(0.7, 4)));
            add("--latency %dms", latencyMs);
            return new GeneratedPath(flags.toString().strip(), stream / (1 - worstLoss), least, tcp, latencyMs);
        }

        private double source() {
            double kind = random.nextDouble();
            if (kind < 0.6) {
                add("--trace %s%s.txt", TRACES, kind < 0.45 ? "camera" : "slides");
                return kind < 0.45 ? 6.4e6 : 2.1e6;
            }
            long kbits = Math.round(between(300, 20_000));
            add("--source %dk --source-queue 8192", kbits);
            if (chance(0.4)) {
                add("--vary 30%%");
                return 1.3e3 * kbits;
            }
            return 1e3 * kbits;
        }

        /** Returns the least capacity. */
        private double link(double rate, long rttMs, boolean policed, int tcp) {
            if (policed) {
                add("--rate 200M --queue 1000 --police %.0fk --police-bucket %.0f", rate / 1e3, between(10e3, 300e3));
                return rate;
            }
            double queueMs = chance(0.5) ? rttMs * between(0.25, 4) : between(10, 1000);
            long queue = Math.clamp(Math.round(rate * queueMs / 1e3 / PACKET_BITS), 5 * (tcp + 1), 4000);
            add("--rate %.0fk --queue %d%s", rate / 1e3, queue, chance(0.25) && queue >= 20 ? " --queue-type red" : "");
            if (tcp > 0) {
                add("--tcp %d --tcp-cc %s", tcp, random.nextBoolean() ? "reno" : "cubic");
                return rate;
            } else if (chance(0.25)) {
                double changed = rate * between(0.1, 2);
                int at = random.nextInt(4, 14);
                add("--at %d:rate=%.0fk --at %d:rate=%.0fk", at, changed / 1e3, at + random.nextInt(2, 12), rate / 1e3);
                return Math.min(rate, changed);
            }
            return rate;
        }

        /** Returns the longest round trip with an empty queue. */
        private long delays(long rttMs) {
            add("--rtt %dms", rttMs);
            long worstMs = rttMs;
            if (chance(0.2)) {
                long changedMs = Math.round(Math.clamp(rttMs * between(0.4, 6), 2, rttMs + 150.0));
                add("--at %d:rtt=%dms", random.nextInt(3, 20), changedMs);
                worstMs = Math.max(rttMs, changedMs);
            }
            if (chance(0.25)) {
                long jitterMs = Math.round(between(2, 60));
                add("--jitter %dms%s", jitterMs, chance(0.35) ? " --jitter-reorders" : "");
                worstMs += jitterMs;
            }
            if (chance(0.12)) {
                long batchMs = Math.round(between(2, 40));
                add("--batch %dms", batchMs);
                worstMs += batchMs / 2;
            }
            if (chance(0.12)) {
                add("--reorder %.1f%% --reorder-delay %.0fms", between(0.5, 25), between(2, 40));
            }
            return worstMs;
        }

        private void losses() {
            if (chance(0.55)) {
                worstLoss = between(0.001, 0.25);
                boolean startsLate = chance(0.15);
                add(startsLate ? "--at 11:loss=%.2f%%" : "--loss %.2f%%", 100 * worstLoss);
                if (chance(0.3)) {
                    add("--loss-burst %.0f", between(2, 20));
                }
                if (!startsLate && chance(0.5)) {
                    add("--return-loss %.2f%%", 100 * worstLoss);
                }
            }
        }
    }
}
