package io.evenflow.tfrc.cc.tfrc;

/** The two sums that CCID 3 keeps over received packets, in one number that can be added and subtracted. */
final class PacketSums {
    /** What a packet that cannot carry data adds. */
    static final long NON_DATA = 1;

    /** What an ECN nonce of 1 adds. In the top bit, sums are modulo 2. */
    static final long NONCE = Long.MIN_VALUE;

    private PacketSums() {}

    static long nonData(long sums) {
        return sums & Long.MAX_VALUE;
    }

    static boolean nonceSum(long sums) {
        return sums < 0;
    }
}
