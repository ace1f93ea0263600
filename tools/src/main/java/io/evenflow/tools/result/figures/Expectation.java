package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.SignOff.ExpectationResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A limit on a figure. A name without a part holds for each direction or frame size that the result has.
 *
 * @param operator one of {@code < <= = >= >}
 * @param limit in the unit of the figure's {@link Quantity}
 */
public record Expectation(FigureName name, String operator, double limit) {
    /** Throws {@link IllegalArgumentException} if no result could sensibly meet it. */
    public Expectation {
        Quantity quantity = name.figure().quantity();
        boolean continuous = quantity == Quantity.RATE || quantity == Quantity.PACKET_RATE || quantity == Quantity.TIME;
        if (quantity == Quantity.CODE_POINT && !operator.equals("=")) {
            throw new IllegalArgumentException("a DSCP is a code, so use =");
        } else if (continuous && operator.equals("=")) {
            throw new IllegalArgumentException("a rate or a time is never exactly equal; use <, <=, > or >=");
        } else if (limit == 0 && operator.equals("<")) {
            throw new IllegalArgumentException("nothing is below 0; use <=");
        } else if (quantity == Quantity.SHARE && limit > 100) {
            throw new IllegalArgumentException("a share is at most 100%");
        }
    }

    /** Holds a result to some expectations, and returns null if there are none. */
    public static @Nullable SignOff judge(List<Expectation> expectations, PathResult result) {
        if (expectations.isEmpty()) {
            return null;
        }
        List<FigureReading> readings = FigureReadings.of(result);
        return SignOff.of(expectations.stream()
                .flatMap(each -> each.select(readings).stream().map(reading -> each.judge(reading, result.error())))
                .distinct()
                .toList());
    }

    private ExpectationResult judge(FigureReading reading, @Nullable String error) {
        String verdict = verdict(reading);
        String reason =
                verdict.equals(SignOff.INCONCLUSIVE) || reading.least() > reading.most() ? reading.caveat() : null;
        if (error != null && verdict.equals(SignOff.PASS)) {
            verdict = SignOff.INCONCLUSIVE;
            reason = "the run did not finish";
        }
        return new ExpectationResult(
                reading.name().toString(),
                reading.name().description(),
                operator,
                limit,
                name.figure().quantity().unit(),
                reading.isAbsent() ? null : reading.value(),
                reading.samples(),
                verdict,
                reason);
    }

    private List<FigureReading> select(List<FigureReading> readings) {
        List<FigureReading> named =
                readings.stream().filter(each -> each.name().equals(name)).toList();
        List<FigureReading> parts = readings.stream()
                .filter(each -> each.name().in("").equals(name))
                .toList();
        if (!named.isEmpty()) {
            return named;
        }
        return parts.isEmpty() ? List.of(FigureReading.of(name, null)) : parts;
    }

    /** It passes if the whole of the reading's range meets the limit, and fails if none of it does. */
    private String verdict(FigureReading reading) {
        if (reading.isAbsent()) {
            return SignOff.INCONCLUSIVE;
        } else if (reading.least() > reading.most()) {
            return SignOff.FAIL;
        } else if (isMetBy(reading.least()) && isMetBy(reading.most())) {
            return SignOff.PASS;
        }
        boolean mayBeMet = isMetBy(reading.least())
                || isMetBy(reading.most())
                || isMetBy(Math.clamp(limit, reading.least(), reading.most()));
        return mayBeMet ? SignOff.INCONCLUSIVE : SignOff.FAIL;
    }

    boolean isMetBy(double value) {
        return operator.contains(value == limit ? "=" : value < limit ? "<" : ">");
    }
}
