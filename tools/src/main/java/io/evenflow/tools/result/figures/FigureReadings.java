package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SearchResult.FrameResult;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.ArrivalTotals;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.LineRates;
import io.evenflow.tools.result.model.TestResult.LossRuns;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.result.text.SearchText;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes the named figures from a result, each with what limits its meaning. */
final class FigureReadings {
    /** A ping that gave up more of its time than this did not keep its rate. */
    private static final double SKIPPED_TOLERANCE = 0.02;

    private FigureReadings() {}

    static List<FigureReading> of(PathResult result) {
        Stream<FigureReading> readings = switch (result) {
            case TestResult test -> ofTest(test);
            case PingResult ping ->
                Stream.concat(names(ResultKind.PING, "").map(name -> ofPing(name, ping.end())), lossEachWay(ping.end()))
                        .map(reading -> reading.orMore(shortfall(ping.end())));
            case SearchResult search ->
                search.results().stream()
                        .flatMap(
                                size -> names(ResultKind.SEARCH, size.sizeName().toLowerCase(Locale.ROOT))
                                        .map(name -> ofSize(name, size)));
            default -> Stream.empty();
        };
        return readings.toList();
    }

    private static Stream<FigureName> names(ResultKind kind, String part) {
        return Stream.of(Figure.values())
                .filter(figure -> figure.isIn(kind))
                .flatMap(figure -> FigureName.of(figure, part).stream());
    }

    private static Stream<FigureReading> ofTest(TestResult test) {
        int streams = test.start().testStart().numStreams();
        TestTotals reverse = test.end().bidirReverse();
        return reverse == null
                ? ofDirection("", test.end(), streams)
                : Stream.concat(
                        ofDirection(FigureName.FORWARD, test.end(), streams),
                        ofDirection(FigureName.REVERSE, reverse, streams));
    }

    /** Under less load than was asked for, or for a part of the time, a path may carry more and may also do worse. */
    private static Stream<FigureReading> ofDirection(String part, TestTotals end, int streams) {
        String partial = Objects.equals(end.partial(), true) ? "the other end's final figures never arrived" : null;
        return names(ResultKind.TEST, part).map(name -> {
            FigureReading reading = ofTest(name, end, streams);
            return name.figure() == Figure.DSCP
                    ? reading
                    : reading.orMore(end.loadShortfall()).orMore(partial);
        });
    }

    private static FigureReading ofTest(FigureName name, TestTotals end, int streams) {
        String outOfRange = counter(end, "samples_out_of_range") > 0 ? "some latency samples were out of range" : null;
        TransferSum received = end.sumReceived();
        if (name.figure() == Figure.RTT) {
            return FigureReading.of(name, end.rttUs(), 0).orMore(outOfRange);
        } else if (received == null) {
            return FigureReading.absent(name, "the receiver gave no figures");
        }
        double drops = counter(end, "socket_drops");
        String dropped = drops > 0 ? "the receiver's own socket dropped packets" : null;
        LineRates line = end.lineBitsPerSecond();
        return switch (name.figure()) {
            case RATE -> FigureReading.of(name, received.bitsPerSecond()).orMore(dropped);
            case LINE_RATE ->
                FigureReading.of(name, line == null ? null : line.received()).orMore(dropped);
            case LOSS, LOST ->
                received.lostPackets() == null
                        ? FigureReading.of(name, null)
                        : loss(name, received.lostPackets(), received.lostPackets() + received.packets(), drops);
            case DELAY, DELAY_VARIATION -> delay(name, end.oneWayDelayUs()).orMore(outOfRange);
            default ->
                received.packets() < (name.figure() == Figure.JITTER ? 2 : 1)
                        ? FigureReading.absent(name, "too few packets arrived")
                        : ofArrivals(name, end, received, streams);
        };
    }

    private static FigureReading ofArrivals(FigureName name, TestTotals end, TransferSum received, int streams) {
        LossRuns runs = end.lossRuns();
        if (runs == null && Set.of(Figure.LONGEST_GAP, Figure.ERRORED_SECONDS).contains(name.figure())) {
            return FigureReading.absent(name, "the receiver did not measure it, and may be too old to");
        }
        return switch (name.figure()) {
            case JITTER ->
                FigureReading.of(name, received.jitterMs() == null ? null : Math.rint(1e6 * received.jitterMs()) / 1e3);
            case REORDERED -> FigureReading.of(name, counter(end, "out_of_order"));
            case DUPLICATES -> FigureReading.of(name, counter(end, "duplicates"));
            case LONGEST_GAP -> FigureReading.of(name, runs == null ? null : runs.longestGapUs());
            case ERRORED_SECONDS -> {
                FigureReading worst = FigureReading.of(name, runs == null ? null : runs.erroredSeconds());
                yield worst.orAsFarAs(
                        worst.value() * Math.max(1, streams),
                        "it is the worst stream's, and the others may have lost in other seconds");
            }
            case DAMAGED ->
                FigureReading.of(
                        name, end.verified() == null ? null : end.verified().damaged());
            case DSCP -> dscp(name, end.arrival());
            default -> throw new IllegalStateException("a test has no " + name);
        };
    }

    private static double counter(TestTotals end, String key) {
        return end.counters().get(key) instanceof Number count ? count.doubleValue() : Double.NaN;
    }

    /** What a host's own socket dropped is no loss of the path's. */
    private static FigureReading loss(FigureName name, long lost, long sent, double socketDrops) {
        if (sent <= 0 || lost < 0) {
            return FigureReading.absent(name, "no packet is known to have been sent");
        }
        return FigureReading.of(name, inUnit(name, (double) lost, sent))
                .over(sent)
                .orAsFarAs(
                        inUnit(name, Math.max(0, (double) lost - socketDrops), sent),
                        "the receiver's own socket dropped packets");
    }

    private static double inUnit(FigureName name, double packets, long sent) {
        return name.figure() == Figure.LOSS ? 100 * packets / (double) sent : packets;
    }

    private static FigureReading delay(FigureName name, LatencySummary delay) {
        boolean aboveMinimum = Objects.equals(delay.aboveMinimum(), true);
        if (name.figure() == Figure.DELAY_VARIATION) {
            return FigureReading.of(name, delay, aboveMinimum ? 0 : Statistic.MIN.in(delay));
        }
        return aboveMinimum
                ? FigureReading.absent(name, "the two ends share no clock, so only delay_variation is known")
                : FigureReading.of(name, delay, 0);
    }

    private static FigureReading dscp(FigureName name, @Nullable ArrivalTotals arrival) {
        FigureReading last = FigureReading.of(name, arrival == null ? null : arrival.dscp());
        Long changes = arrival == null ? null : arrival.dscpChanges();
        if (last.isAbsent()) {
            return FigureReading.absent(name, "the receiver did not read it, and may be too old to");
        }
        return changes == null || changes == 0 ? last : last.mixed("other packets arrived with another DSCP");
    }

    private static FigureReading ofPing(FigureName name, PingTotals end) {
        return switch (name.figure()) {
            case LOSS, LOST ->
                loss(name, end.lost(), end.sent(), (double) end.counters().socketDrops());
            case RTT -> FigureReading.of(name, end.rttUs(), 0);
            case REORDERED, DUPLICATES ->
                end.received() <= 0
                        ? FigureReading.absent(name, "no probe was answered")
                        : FigureReading.of(
                                name, name.figure() == Figure.REORDERED ? end.reordered() : end.duplicates());
            default -> throw new IllegalStateException("a ping has no " + name);
        };
    }

    /** Only the probes that reached the reflector can be lost on the way back. */
    private static Stream<FigureReading> lossEachWay(PingTotals end) {
        Long forward = end.lostForward();
        Long backward = end.lostBackward();
        Long unknown = end.lostUnknownDirection();
        if (forward == null || backward == null || unknown == null) {
            return Stream.empty();
        }
        String why = "the direction of " + unknown + " of the losses is unknown";
        long reflected = end.sent() - forward;
        return Stream.of(Figure.LOSS, Figure.LOST).flatMap(figure -> {
            FigureName out = new FigureName(figure, null, FigureName.FORWARD);
            FigureName back = out.in(FigureName.REVERSE);
            return Stream.of(
                    loss(out, forward, end.sent(), 0)
                            .orAsFarAs(inUnit(out, (double) (forward + unknown), end.sent()), why),
                    loss(back, backward, reflected, (double) end.counters().socketDrops())
                            .orAsFarAs(inUnit(back, (double) (backward + unknown), reflected), why));
        });
    }

    private static @Nullable String shortfall(PingTotals end) {
        double skipped = end.counters().skippedSeconds();
        return skipped > SKIPPED_TOLERANCE * end.seconds()
                ? "this host fell behind, and sent no probes for " + HumanFormat.time(skipped * 1e9)
                : null;
    }

    private static FigureReading ofSize(FigureName name, FrameResult size) {
        FigureReading reading = switch (name.figure()) {
            case THROUGHPUT -> FigureReading.of(name, size.lineBitsPerSecond());
            case FRAME_RATE -> FigureReading.of(name, size.bitsPerSecond());
            case PACKET_RATE -> FigureReading.of(name, size.packetsPerSecond());
            default -> throw new IllegalStateException("a search has no " + name);
        };
        return reading.orMore(SearchText.otherLimit(size)
                .map(why -> why + ", so the path may carry more")
                .orElse(null));
    }
}
