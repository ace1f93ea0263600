package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.spi.Connection;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;

/**
 * When a sender announces its next key, and when it changes to it (§6.1.6). It changes only once the receiver has
 * confirmed the key, so a lost announcement costs no data.
 */
final class KeyRotation {
    /** Half of the sequence numbers. A key must never meet one of them twice. */
    private static final long MAX_PACKETS_PER_KEY = 1L << 30;

    private final StreamKeys keys;
    private final SrtOptions options;
    private final RandomGenerator random;

    private int current;
    private long firstNumber;
    private long nextNumber;

    /** The message with the next key, which is empty until that is made. */
    private byte[] announcement = {};

    private boolean confirmed;
    private long dueNs = Connection.NEVER;

    KeyRotation(StreamKeys keys, SrtHost host) {
        this.keys = keys;
        options = host.options();
        random = host.random();
        current = keys.first();
    }

    /** Encrypts a packet's payload in place, and returns the value of KK. A repair gets the key that is in use now. */
    int encrypt(long number, int sequence, MutableDirectBuffer buffer, int offset, int length) {
        nextNumber = Math.max(nextNumber, number + 1);
        long used = nextNumber - firstNumber;
        if (confirmed && used > options.keyRefreshPackets) {
            current ^= StreamKeys.BOTH;
            firstNumber = nextNumber - 1;
            announcement = new byte[0];
            confirmed = false;
        } else if (announcement.length == 0 && used > options.keyRefreshPackets - options.keyAnnouncePackets) {
            keys.renew(current ^ StreamKeys.BOTH, random);
            announcement = keys.message();
            dueNs = 0;
        }
        keys.apply(current, sequence, buffer, offset, length, buffer, offset);
        return current;
    }

    /** Returns when the announcement is next to be sent. */
    long dueNs() {
        return dueNs;
    }

    /** Returns the announcement, which is due again at a time unless it is confirmed. */
    byte[] takeAnnouncement(long againNs) {
        dueNs = againNs;
        return announcement;
    }

    /** Takes the receiver's answer, which confirms a message by repeating it. */
    void onResponse(byte[] message) {
        if (message.length > 0 && Arrays.equals(message, announcement)) {
            confirmed = true;
            dueNs = Connection.NEVER;
        }
    }

    /** Returns whether the key has been used for so long, for want of a confirmation, that the flow must end. */
    boolean isExhausted() {
        return nextNumber - firstNumber > MAX_PACKETS_PER_KEY;
    }
}
