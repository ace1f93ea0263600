package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.tfrc.core.crypto.Hmac;

/**
 * A sender's ECN nonces (§12.2). RFC 4342 §9.1 keeps a table of their running sums. Here each sum is a bit of a keyed
 * hash of the count of data packets, and a nonce is the difference of two sums, so only the other packets are kept.
 */
final class EcnNonces {
    private static final int CAPACITY = 1024;
    private static final int BLOCK_SHIFT = 8;
    private static final long UNKNOWN = -1;

    private final Hmac hmac;
    private final long[] block = new long[Hmac.LENGTH / Long.BYTES];
    private long blockNumber = -1;

    private final long firstSequence;

    /** The sequence numbers of the latest packets that had no nonce. */
    private final long[] nonDataSequences = new long[CAPACITY];

    private long nonDataPackets;

    // Where the current lossless part starts, which may outlive that list.
    private long anchor = Long.MIN_VALUE;
    private long dataBeforeAnchor;

    /** Starts at the sequence number of the next packet. */
    EcnNonces(byte[] key, long firstSequence) {
        hmac = new Hmac(key);
        this.firstSequence = firstSequence;
    }

    /** Returns the nonce of the data packet that follows so many others. */
    boolean of(long dataPackets) {
        return sum(dataPackets) != sum(dataPackets + 1);
    }

    void onNonData(long sequence) {
        nonDataSequences[(int) (nonDataPackets++ % CAPACITY)] = sequence;
    }

    /** Returns whether an echo over a range of sequence numbers is known to be wrong. */
    boolean contradicts(long from, long end, boolean echo) {
        long before = dataBefore(from);
        long through = dataBefore(end);
        return before != UNKNOWN && through != UNKNOWN && echo != (sum(before) != sum(through));
    }

    /** Keeps ranges from a sequence number checkable, however long they grow. */
    void setAnchor(long sequence) {
        dataBeforeAnchor = dataBefore(sequence);
        anchor = sequence;
    }

    private long dataBefore(long sequence) {
        if (sequence <= firstSequence) {
            return 0;
        } else if (sequence == anchor) {
            return dataBeforeAnchor;
        }
        long before = nonDataPackets;
        while (before > 0 && nonDataSequences[(int) ((before - 1) % CAPACITY)] >= sequence) {
            if (nonDataPackets - --before == CAPACITY) {
                return UNKNOWN;
            }
        }
        return sequence - firstSequence - before;
    }

    private boolean sum(long packets) {
        if (packets >>> BLOCK_SHIFT != blockNumber) {
            blockNumber = packets >>> BLOCK_SHIFT;
            hmac.begin().update(blockNumber).finish();
            for (int i = 0; i < block.length; i++) {
                block[i] = hmac.word(i);
            }
        }
        return (block[(int) (packets / Long.SIZE) % block.length] >>> packets & 1) != 0;
    }
}
