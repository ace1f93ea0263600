package io.evenflow.tools.result.html;

import io.evenflow.tools.result.model.SimResult.FlowResult;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A result as it was read, with its intervals reduced to time series.
 *
 * @param result a test, a ping, a search or a simulation, without intervals and flows
 * @param json the same as plain maps, for the tables that list whatever settings the file has
 * @param series a test's or a ping's intervals
 * @param flows a simulation's flows
 */
record SavedResult(Record result, Map<?, ?> json, TimeSeries series, List<SavedFlow> flows) {
    /** A simulated flow. Only the first few of each kind keep their intervals. */
    record SavedFlow(
            String name, FlowResult totals, @Nullable TimeSeries series) {}

    /** Returns the JSON object under a path of keys, or an empty map. */
    Map<?, ?> section(String... keys) {
        Map<?, ?> found = json;
        for (String key : keys) {
            found = found.get(key) instanceof Map<?, ?> inner ? inner : Map.of();
        }
        return found;
    }
}
