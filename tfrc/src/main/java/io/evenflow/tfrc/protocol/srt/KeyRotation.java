package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.crypto.KeyJob;
import io.evenflow.tfrc.core.spi.Connection;
import java.util.Arrays;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * When a sender announces its next key, and when it changes to it (§6.1.6). It changes only once the receiver has
 * confirmed the key, so a lost announcement costs no data.
 */
final class KeyRotation {
    /** Half of the sequence numbers. A key must never meet one of them twice. */
    private static final long MAX_PACKETS_PER_KEY = 1L << 30;

    private final SrtHost host;
    private final SrtOptions options;

    private StreamKeys keys;

    /** Makes the next key. */
    private @Nullable KeyJob<StreamKeys> job;

    private int current;
    private long firstNumber;
    private long nextNumber;

    /** The message with the next key, which is empty until that is made. */
    private byte[] announcement = {};

    private boolean confirmed;
    private long dueNs = Connection.NEVER;

    KeyRotation(StreamKeys keys, SrtHost host) {
        this.keys = keys;
        this.host = host;
        options = host.options();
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
        } else if (job == null
                && announcement.length == 0
                && used > options.keyRefreshPackets - options.keyAnnouncePackets) {
            makeNextKey();
        }
        keys.apply(current, sequence, buffer, offset, length, buffer, offset);
        return current;
    }

    private void makeNextKey() {
        StreamKeys before = keys;
        int next = current ^ StreamKeys.BOTH;
        job = host.start(() -> before.renewed(next, host.random()));
        dueNs = 0;
    }

    /** Returns when {@link #takeAnnouncement} is next needed. */
    long dueNs() {
        return dueNs;
    }

    /** Returns the announcement, which is due again after a wait unless it is confirmed, or null until it is made. */
    byte @Nullable [] takeAnnouncement(long waitNs, long nowNs) {
        if (job != null && !job.poll()) {
            dueNs = nowNs + KeyJob.POLL_NS;
            return null;
        } else if (job != null) {
            keys = job.result();
            announcement = keys.message();
            job = null;
        }
        dueNs = nowNs + waitNs;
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
