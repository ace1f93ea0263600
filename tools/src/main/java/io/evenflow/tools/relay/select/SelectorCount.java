package io.evenflow.tools.relay.select;

/**
 * A count that an {@link InputSelector} keeps.
 *
 * @param key its name among the metrics
 * @param phrase the words that follow the number in a line of figures
 */
public record SelectorCount(String key, String phrase, long value) {}
