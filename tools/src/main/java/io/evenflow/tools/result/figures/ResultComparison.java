package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.CompareResult;
import io.evenflow.tools.result.model.CompareResult.ComparedFile;
import io.evenflow.tools.result.model.CompareResult.FigureChange;
import io.evenflow.tools.result.model.CompareResult.SettingChange;
import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.TestResult;
import java.math.BigDecimal;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Sets the figures of two results of one kind side by side. */
public final class ResultComparison {
    private ResultComparison() {}

    /**
     * Compares the results in two files.
     *
     * @throws IllegalArgumentException if they are of different kinds, or one has no figures
     */
    public static CompareResult of(String beforeFile, PathResult before, String afterFile, PathResult after) {
        Map<FigureName, FigureReading> earlier = present(beforeFile, before);
        Map<FigureName, FigureReading> later = present(afterFile, after);
        ResultKind kind = ResultKind.of(before);
        if (kind != ResultKind.of(after)) {
            throw new IllegalArgumentException(beforeFile + " is a " + kind + " and " + afterFile + " is a "
                    + ResultKind.of(after) + "; only results of one kind can be compared");
        }
        if (isBothWays(before) != isBothWays(after)) {
            nameDirection(before, earlier);
            nameDirection(after, later);
        }
        List<String> parts =
                keys(earlier, later).map(FigureName::part).distinct().toList();
        List<FigureChange> figures = keys(earlier, later)
                .sorted(Comparator.comparing(FigureName::figure)
                        .thenComparingInt(name -> parts.indexOf(name.part()))
                        .thenComparing(name -> Objects.requireNonNullElse(name.statistic(), Statistic.MIN)))
                .map(name -> change(name, earlier.get(name), later.get(name)))
                .toList();
        Map<String, String> was = facts(before);
        Map<String, String> is = facts(after);
        List<SettingChange> differences = keys(was, is)
                .filter(name -> !Objects.equals(was.get(name), is.get(name)))
                .map(name -> new SettingChange(name, was.get(name), is.get(name)))
                .toList();
        return new CompareResult(
                ResultJson.FORMAT_VERSION,
                kind.toString(),
                describe(beforeFile, before),
                describe(afterFile, after),
                differences,
                figures);
    }

    private static Map<FigureName, FigureReading> present(String file, PathResult result) {
        Map<FigureName, FigureReading> readings = new LinkedHashMap<>();
        FigureReadings.of(result).stream()
                .filter(each -> !each.isAbsent())
                .forEach(each -> readings.put(each.name(), each));
        if (readings.isEmpty()) {
            throw new IllegalArgumentException(
                    file + " has no figures" + (result.error() == null ? "" : ": " + result.error()));
        }
        return readings;
    }

    private static boolean isBothWays(PathResult result) {
        return result instanceof TestResult test && test.end().bidirReverse() != null;
    }

    /** Lines up a test of one direction with that direction of a test of both. */
    private static void nameDirection(PathResult result, Map<FigureName, FigureReading> readings) {
        if (result instanceof TestResult test && !isBothWays(test)) {
            String part = test.start().testStart().reverse() == 1 ? FigureName.REVERSE : FigureName.FORWARD;
            List<FigureReading> unnamed = List.copyOf(readings.values());
            readings.clear();
            unnamed.forEach(each -> readings.put(each.name().in(part), each));
        }
    }

    private static <K> Stream<K> keys(Map<K, ?> first, Map<K, ?> second) {
        return Stream.concat(first.keySet().stream(), second.keySet().stream()).distinct();
    }

    private static Map<String, String> facts(PathResult result) {
        RunFacts facts = RunFacts.of(result);
        Map<String, String> all = new LinkedHashMap<>(facts.addresses());
        all.putAll(facts.settings());
        return all;
    }

    private static ComparedFile describe(String file, PathResult result) {
        SignOff signOff = result.signOff();
        return new ComparedFile(
                file,
                result.title(),
                RunFacts.of(result).time(),
                signOff == null ? null : signOff.verdict(),
                result.error());
    }

    private static FigureChange change(FigureName name, @Nullable FigureReading before, @Nullable FigureReading after) {
        Quantity quantity = name.figure().quantity();
        Double change = null;
        Double percent = null;
        if (before != null && after != null && quantity != Quantity.CODE_POINT) {
            change = BigDecimal.valueOf(after.value())
                    .subtract(BigDecimal.valueOf(before.value()))
                    .doubleValue();
            double share = Math.rint(1e4 * change / before.value()) / 100;
            percent = quantity == Quantity.SHARE || !Double.isFinite(share) ? null : share;
        }
        return new FigureChange(
                name.toString(),
                quantity.unit(),
                before == null ? null : before.value(),
                after == null ? null : after.value(),
                change,
                percent,
                before == null ? null : before.caveat(),
                after == null ? null : after.caveat());
    }
}
