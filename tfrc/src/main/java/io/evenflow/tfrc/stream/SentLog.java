package io.evenflow.tfrc.stream;

/** When each of a stream's latest packets first left, and how much had left by then, repairs included. */
final class SentLog {
    private static final int INITIAL_PACKETS = 64;
    private static final int MAX_PACKETS = PacketStore.MAX_PACKETS;

    private static final int TIME = 0;
    private static final int BYTES = 1;
    private static final int LOST = 2;
    private static final int COUNTED = 3;
    private static final int DEADLINE = 4;
    private static final int REPEATED = 5;
    private static final int FIELDS = 6;

    private long[] entries = new long[INITIAL_PACKETS * FIELDS];
    private int slots = INITIAL_PACKETS;
    private long first;
    private long end;

    long first() {
        return first;
    }

    /** Returns one more than the newest number. */
    long end() {
        return end;
    }

    boolean has(long number) {
        return number >= first && number < end;
    }

    /** Appends the next packet, with the total that includes it. If the log is full, it forgets the oldest. */
    void add(long nowNs, long deadlineNs, long bytes) {
        if (end - first == slots && slots < MAX_PACKETS) {
            long[] larger = new long[2 * entries.length];
            for (long number = first; number < end; number++) {
                System.arraycopy(entries, at(number), larger, (int) (number & (2L * slots - 1)) * FIELDS, FIELDS);
            }
            entries = larger;
            slots *= 2;
        }
        first = Math.max(first, end + 1 - slots);
        int at = at(end++);
        entries[at + TIME] = nowNs;

        entries[at + BYTES] = bytes;
        entries[at + LOST] = 0;
        entries[at + DEADLINE] = deadlineNs;
        entries[at + COUNTED] = 0;
        entries[at + REPEATED] = 0;
    }

    void removeBelow(long number) {
        first = Math.max(first, number);
    }

    long sentNs(long number) {
        return entries[at(number) + TIME];
    }

    long deadlineNs(long number) {
        return entries[at(number) + DEADLINE];
    }

    long bytes(long number) {
        return entries[at(number) + BYTES];
    }

    boolean isLost(long number) {
        return entries[at(number) + LOST] != 0;
    }

    /** Returns when the packet was first reported lost, or 0. */
    long lostNs(long number) {
        return entries[at(number) + LOST];
    }

    void setLost(long number, long nowNs) {
        entries[at(number) + LOST] = Math.max(nowNs, 1);
    }

    /** Notes that a loss has been counted, and returns false if it already was. */
    boolean count(long number) {
        return entries[at(number) + COUNTED]++ == 0;
    }

    boolean isRepeated(long number) {
        return entries[at(number) + REPEATED] != 0;
    }

    void setRepeated(long number) {
        entries[at(number) + REPEATED] = 1;
    }

    private int at(long number) {
        return (int) (number & (slots - 1)) * FIELDS;
    }
}
