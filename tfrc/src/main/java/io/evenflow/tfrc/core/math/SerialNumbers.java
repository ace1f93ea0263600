package io.evenflow.tfrc.core.math;

/** Sequence numbers and times of which a packet carries only the low bits, so that they wrap. */
public final class SerialNumbers {
    private SerialNumbers() {}

    /** Returns the number nearest to a reference that has the same low bits as a value. A tie goes to the lower one. */
    public static long unwrap(long value, int bits, long reference) {
        int unused = Long.SIZE - bits;
        return reference + ((value - reference) << unused >> unused);
    }
}
