package io.evenflow.tools.cli.options;

import io.evenflow.tools.result.figures.Expectation;
import io.evenflow.tools.result.figures.Figure;
import io.evenflow.tools.result.figures.FigureName;
import io.evenflow.tools.result.figures.FigureScope;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flag that holds a result to limits. */
public final class ExpectOption {
    private static final Pattern FORM = Pattern.compile("([^<>=!]+)(<=|>=|==|<|>|=)([^<>=]+)");
    private static final String NUMBER = "(\\d+\\.?\\d*|\\.\\d+)";

    @Option(
            names = "--expect",
            paramLabel = "LIMIT",
            description = "Exit with 3 unless a figure meets this limit, as in 'rtt.p99<5ms', 'loss<=0.1%%' or"
                    + " 'throughput>95M'. Quote it, and repeat the flag for more. A wrong name lists the figures.")
    List<String> texts = new ArrayList<>();

    /** Returns the expectations, or throws {@link IllegalArgumentException} for one that the run cannot meet. */
    public List<Expectation> within(FigureScope scope) {
        return texts.stream().map(text -> parse(text, scope)).toList();
    }

    /** Reads one expectation, as people type or paste it. */
    static Expectation parse(String text, FigureScope scope) {
        // The normal form makes plain spaces of others, and one letter of the two that stand for micro.
        String plain = Normalizer.normalize(text, Normalizer.Form.NFKC)
                .replace("μ", "u")
                .replace("≤", "<=")
                .replace("≥", ">=")
                .replace("=<", "<=")
                .replace("=>", ">=")
                .strip()
                .replaceAll("^(['\"])(.*)\\1$", "$2");
        try {
            Matcher parts = FORM.matcher(plain);
            if (!parts.matches()) {
                throw new IllegalArgumentException("give one figure, then <, <=, =, >= or >, then a limit,"
                        + " all in quotes so that the shell leaves them alone, as in 'rtt.p99<5ms'");
            }
            FigureName name = FigureName.parse(parts.group(1), scope.kind());
            Expectation expectation = new Expectation(
                    name,
                    parts.group(2).replace("==", "="),
                    limit(parts.group(3).replaceAll("\\s", ""), name.figure()));
            scope.check(expectation);
            return expectation;
        } catch (IllegalArgumentException | TypeConversionException e) {
            throw new IllegalArgumentException("--expect '" + text + "': " + e.getMessage(), e);
        }
    }

    /** A bare number could be in any unit, so only 0 and a count may be one. */
    private static double limit(String text, Figure figure) {
        if (text.matches("0+(\\.0*)?")) {
            return 0;
        }
        String lower = text.toLowerCase(Locale.ROOT);
        return switch (figure.quantity()) {
            case RATE -> {
                // A capital B is a byte.
                require(
                        !text.matches(NUMBER + "|.*B(ps|/s)"),
                        figure,
                        "a rate in bits with its unit, such as 95Mbit/s or 95M");
                yield (double) new Units.Rate().convert(lower.replaceFirst("b(its)?/s(ec)?$", "bit/s"));
            }
            case TIME -> {
                require(lower.matches(NUMBER + "(ns|us|ms|s)"), figure, "a time with its unit: ns, us, ms or s");
                yield (double) Units.duration(lower).toNanos() / 1e3;
            }
            case SHARE -> number(lower, "%", figure, "a percentage with its sign, such as 0.1%");
            case PACKETS -> number(lower, "(packets?)?", figure, "a number of packets");
            case SECONDS -> number(lower, "s?", figure, "a number of seconds");
            case PACKET_RATE -> new Units.PacketRate().convert(lower.replaceFirst("fps$", "pps"));
            case CODE_POINT -> (double) new Units.Dscp().convert(lower);
        };
    }

    private static double number(String text, String unit, Figure figure, String takes) {
        Matcher parts = Pattern.compile(NUMBER + unit).matcher(text);
        require(parts.matches() && Double.isFinite(Double.parseDouble(parts.group(1))), figure, takes);
        return Double.parseDouble(parts.group(1));
    }

    private static void require(boolean fits, Figure figure, String takes) {
        if (!fits) {
            throw new IllegalArgumentException(figure + " takes " + takes);
        }
    }
}
