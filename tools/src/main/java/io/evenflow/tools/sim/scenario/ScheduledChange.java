package io.evenflow.tools.sim.scenario;

import java.util.Locale;

/** A new value, in bit/s, nanoseconds or as a probability, from a time that counts from the start of the run. */
public record ScheduledChange(long atNs, Key key, double value) {
    /** What can change. */
    public enum Key {
        RATE,
        RTT,
        LOSS,
        MARK,
        SOURCE,
        /** Added to the round trip of every multicast receiver. */
        EXTRA_RTT,
        /** Added to every multicast receiver's chance of loss. */
        EXTRA_LOSS;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    /** Checks the value against the range of the flag with the same name. */
    public ScheduledChange {
        RangeChecks.time("the time in --at", atNs);
        String flag = key + " in --at";
        switch (key) {
            case RATE -> RangeChecks.rate(flag, value);
            case RTT -> RangeChecks.rtt(flag, value);
            case EXTRA_RTT -> RangeChecks.require(value >= 0 && value <= 1e9, flag + " must be at most 1s");
            case LOSS, MARK, EXTRA_LOSS -> RangeChecks.probability(flag, value);
            case SOURCE -> RangeChecks.require(value >= 0, flag + " cannot be negative");
        }
    }
}
