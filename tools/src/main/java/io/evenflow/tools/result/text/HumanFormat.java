package io.evenflow.tools.result.text;

import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.HostPort;
import java.math.BigDecimal;
import java.math.MathContext;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Formats quantities and addresses for people, the same in every locale. */
public final class HumanFormat {
    private static final MathContext DIGITS = new MathContext(4);
    private static final MathContext FEWER_DIGITS = new MathContext(3);

    private HumanFormat() {}

    /** Returns {@code host:port}, with an IPv6 address in brackets. */
    public static String address(InetSocketAddress address) {
        return hostPort(address).toString();
    }

    /** Returns the same as a part of a result. */
    public static HostPort hostPort(InetSocketAddress address) {
        return new HostPort(host(address), address.getPort());
    }

    /** Returns the numeric host, with IPv6's longest run of zeros shortened as RFC 5952 §4.2 asks. */
    private static String host(InetSocketAddress address) {
        String full = address.getAddress().getHostAddress();
        int scopeAt = full.contains("%") ? full.indexOf('%') : full.length();
        String groups = ":" + full.substring(0, scopeAt) + ":";
        for (int zeros = 8; zeros >= 2; zeros--) {
            String run = ":" + "0:".repeat(zeros);
            int at = groups.indexOf(run);
            if (at >= 0) {
                String before = at == 0 ? "" : groups.substring(1, at);
                int afterAt = Math.min(at + run.length(), groups.length() - 1);
                return before + "::" + groups.substring(afterAt, groups.length() - 1) + full.substring(scopeAt);
            }
        }
        return full;
    }

    /** Returns the program's name and version. Outside its jar it has no version. */
    public static String version() {
        return "evenflow "
                + Objects.requireNonNullElse(HumanFormat.class.getPackage().getImplementationVersion(), "unpackaged");
    }

    /** Returns a rate with its decimal unit. */
    public static String rate(double bitsPerSecond) {
        return scaled(bitsPerSecond, 1000, "bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s");
    }

    /** Returns a size with its binary unit. */
    public static String size(long bytes) {
        return scaled((double) bytes, 1024, "B", "KiB", "MiB", "GiB", "TiB", "PiB");
    }

    /** Returns a time with its unit. */
    public static String time(double nanoseconds) {
        return scaled(nanoseconds, 1000, "ns", "us", "ms", "s");
    }

    /** Returns a time that the result holds in microseconds, with its unit. */
    public static String micros(double microseconds) {
        return time(Math.rint(microseconds * 1e3));
    }

    /** Returns a time from a histogram in microseconds, rounded to the digits that a bucket of 0.1% leaves known. */
    public static double knownMicros(double nanoseconds) {
        return known(Math.rint(nanoseconds)).movePointLeft(3).doubleValue();
    }

    /** Returns such a time with its unit, or a dash if it is absent. */
    public static String latency(@Nullable Double microseconds) {
        if (microseconds == null || microseconds.isNaN()) {
            return "-";
        }
        // Four digits are printed, and the last goes if it is not known.
        return micros(known(microseconds).doubleValue())
                .replaceFirst("^([5-9](?:\\.\\d\\d|\\d\\.\\d|\\d\\d))\\.?0 ", "$1 ");
    }

    /** The fourth digit of 5.000 or more is a fiftieth of a percent or less. */
    private static BigDecimal known(double value) {
        BigDecimal rounded = BigDecimal.valueOf(value).round(DIGITS);
        return rounded.unscaledValue().toString().charAt(0) < '5'
                ? rounded
                : BigDecimal.valueOf(value).round(FEWER_DIGITS);
    }

    /** Returns what timed the arrivals, and their deepest burst if that was measured. */
    public static String arrival(TestResult.ArrivalTotals arrival) {
        String clock = switch (arrival.clock()) {
            case "nic" -> "timed by the NIC";
            case "poll" -> "timed when read";
            default -> "timed by the " + arrival.clock();
        };
        return clock
                + (arrival.deepestBurstPackets() == null
                        ? ""
                        : ", with bursts of up to " + arrival.deepestBurstPackets() + " packets");
    }

    /** Returns how a test's losses lay, in a few words. */
    public static String lossRuns(TestResult.LossRuns runs) {
        String gap = "longest gap " + latency(runs.longestGapUs());
        return runs.runs() == 0
                ? "none, " + gap
                : count(runs.runs(), "run") + " of up to " + count(runs.longestRunPackets(), "lost packet") + ", " + gap
                        + ", " + count(runs.erroredSeconds(), "errored second");
    }

    private static String count(long number, String noun) {
        return number + " " + noun + (number == 1 ? "" : "s");
    }

    /** Returns the DSCP that arrived, unless it is unknown, or was 0 all along as it was sent. */
    public static Optional<String> dscp(TestResult.ArrivalTotals arrival, int sent) {
        long changes = Objects.requireNonNullElse(arrival.dscpChanges(), 0L);
        if (arrival.dscp() == null || (arrival.dscp() == 0 && sent == 0 && changes == 0)) {
            return Optional.empty();
        }
        return Optional.of(
                arrival.dscp() + " received" + (arrival.dscp() == sent ? "" : ", where this end's setting is " + sent)
                        + (changes == 0 ? "" : "; it changed " + count(changes, "time")));
    }

    /** Returns a percentage to four digits. */
    public static String percent(double percent) {
        return BigDecimal.valueOf(percent).round(DIGITS).stripTrailingZeros().toPlainString() + "%";
    }

    /** Returns four significant digits, in the largest unit that leaves a whole part after rounding. */
    private static String scaled(double value, int step, String... units) {
        int unit = 0;
        double amount = value;
        while (unit < units.length - 1
                && BigDecimal.valueOf(amount).round(DIGITS).doubleValue() >= step) {
            amount /= step;
            unit++;
        }
        if (unit == 0) {
            return Math.round(amount) + " " + units[0];
        }
        BigDecimal rounded = BigDecimal.valueOf(amount).round(DIGITS);
        int decimals = Math.max(0, DIGITS.getPrecision() - rounded.precision() + rounded.scale());
        return rounded.setScale(decimals).toPlainString() + " " + units[unit];
    }
}
