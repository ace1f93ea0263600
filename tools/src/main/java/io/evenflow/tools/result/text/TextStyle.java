package io.evenflow.tools.result.text;

/**
 * How a test is shown as text.
 *
 * @param verbose whether to show more, which for the native table is every column, however wide
 */
public record TextStyle(boolean verbose, RateUnit unit) {
    /** The style without flags. */
    public static final TextStyle PLAIN = new TextStyle(false, RateUnit.ADAPTIVE);
}
