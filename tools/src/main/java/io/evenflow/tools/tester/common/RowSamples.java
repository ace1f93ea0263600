package io.evenflow.tools.tester.common;

import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import java.util.Collection;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The samples of the rows that wait to be reported, at one end and in one direction. A report shows only their sum over
 * the streams, so they are added up at once, and take the memory of one stream however many there are.
 */
final class RowSamples {
    private final NavigableMap<Long, Measurements> byEndNs = new TreeMap<>();

    void add(long endNs, Measurements samples) {
        byEndNs.computeIfAbsent(endNs, _ -> new Measurements(Precision.THREE_DIGITS))
                .addSamples(samples);
    }

    /** Adds those of the rows that had ended by a time to some figures, and forgets them. */
    void moveTo(Measurements figures, long endNs) {
        Collection<Measurements> ended = byEndNs.headMap(endNs, true).values();
        ended.forEach(figures::addSamples);
        ended.clear();
    }

    void removeUpTo(long endNs) {
        byEndNs.headMap(endNs, true).clear();
    }
}
