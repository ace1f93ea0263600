package io.evenflow.tfrc.core.spi;

/** What tells a schedule how fast to send. */
public interface RateSource {
    /** Returns the rate to send at, in bytes a second: infinite if the flow has no congestion control. */
    double rate();

    /** Returns the round trip that bounds the schedule's credit, or 0 before the first sample. */
    long rttNs();
}
