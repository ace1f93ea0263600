package io.evenflow.tfrc.core.stats;

/**
 * One end's measurements of one interval of a test. They do not change.
 *
 * @param endNs when it ended, from the start of the data at that end
 * @param figures the counters and gauges as they stood then, and the interval's own samples. At a receiver,
 *     {@code MEASURED_NS} is the time of the last arrival.
 * @param hasSamples false if some or all of those were left out, to save memory
 */
public record Interval(long endNs, Measurements figures, boolean hasSamples) {
    /** Returns this and the next as one. */
    public Interval followedBy(Interval next) {
        Interval both = next.withoutSamples();
        return hasSamples && next.hasSamples
                ? new Interval(next.endNs, both.figures.addSamples(figures).addSamples(next.figures), true)
                : both;
    }

    Interval withoutSamples() {
        return new Interval(endNs, new Measurements(figures.precision()).setFigures(figures), false);
    }
}
