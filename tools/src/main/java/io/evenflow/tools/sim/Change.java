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

    /** Refuses what the flag of the same name would. */
    public Change {
        Check.time("the time in --at", atNs);
        String flag = key + " in --at";
        switch (key) {
            case RATE -> Check.rate(flag, value);
            case RTT -> Check.rtt(flag, value);
            case EXTRA_RTT -> Check.that(value >= 0 && value <= Timeline.SECOND_NS, flag + " must be at most 1s");
            case LOSS, MARK, EXTRA_LOSS -> Check.probability(flag, value);
            case SOURCE -> Check.that(value >= 0, flag + " cannot be negative");
        }
    }
}
