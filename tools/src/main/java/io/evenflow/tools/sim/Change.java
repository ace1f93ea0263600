package io.evenflow.tools.sim;

import java.util.Locale;

/** A new value, in bit/s, nanoseconds or as a probability, from a time that counts from the start of the run. */
public record Change(long atNs, Key key, double value) {
    /** What can change. */
    public enum Key {
        RATE,
        RTT,
        LOSS,
        MARK,
        SOURCE;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** Refuses what the flag of the same name would. */
    public Change {
        Check.time("the time in --at", atNs);
        String flag = key + " in --at";
        switch (key) {
            case RATE -> Check.rate(flag, value);
            case RTT -> Check.rtt(flag, value);
            case LOSS, MARK -> Check.probability(flag, value);
            case SOURCE -> Check.that(value >= 0, flag + " cannot be negative");
        }
    }
}
