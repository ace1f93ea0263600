package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.crypto.KeyJob;
import io.evenflow.tfrc.core.peer.RateLimiter;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Arrays;
import java.util.Optional;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/** The keys with which a receiver's peer sends, as it announces new ones (§6.1.6). */
final class PeerKeys {
    private final SrtHost host;
    private final Measurements local;
    private final RateLimiter newSalts = new RateLimiter(1);

    private StreamKeys keys;

    /** The value of KK in the last packet that was decrypted. */
    private int inUse;

    /** Opens an announcement. */
    private @Nullable KeyJob<Optional<StreamKeys>> job;

    /** The latest announcement that waits for its turn, or nothing. The sender repeats any other. */
    private byte[] waiting = {};

    private boolean confirmationWanted;
    private long pollNs;

    PeerKeys(StreamKeys keys, SrtHost host, Measurements local) {
        this.keys = keys;
        this.host = host;
        this.local = local;
        inUse = keys.first();
    }

    /** Takes an announcement, and returns whether it may be valid. */
    boolean onAnnouncement(byte[] message, long nowNs) {
        if (StreamKeys.objection(message) != null || (keys.hasOtherSalt(message) && !newSalts.allows(nowNs))) {
            return false;
        }
        waiting = message;
        poll(nowNs);
        return true;
    }

    /** Takes up the keys that have been opened, and starts on the announcement that waits. */
    void poll(long nowNs) {
        finishJob();
        if (job == null && waiting.length > 0) {
            byte[] message = waiting;
            StreamKeys before = keys;
            waiting = new byte[0];
            if (Arrays.equals(message, before.message())) {
                confirmationWanted = true;
            } else {
                job = host.start(() -> Optional.ofNullable(before.updated(message)));
                finishJob();
            }
        }
        pollNs = nowNs + KeyJob.POLL_NS;
    }

    private void finishJob() {
        if (job != null && job.poll()) {
            Optional<StreamKeys> opened = job.result();
            job = null;
            keys = opened.orElse(keys);
            confirmationWanted |= opened.isPresent();
            local.add(Counter.AUTHENTICATION_FAILURES, opened.isPresent() ? 0 : 1);
        }
    }

    /** Returns when {@link #poll} or {@link #takeConfirmation} is next needed. */
    long dueNs() {
        return confirmationWanted ? 0 : job == null ? Connection.NEVER : pollNs;
    }

    /** Returns, once, the announcement that is to be repeated to the sender, or else null. */
    byte @Nullable [] takeConfirmation() {
        boolean wanted = confirmationWanted;
        confirmationWanted = false;
        return wanted ? keys.message() : null;
    }

    /**
     * Returns whether a packet's key may be one that is still being opened. The old key in its place would turn the
     * payload into noise, so the packet must be taken for lost. libsrt changes keys without waiting to be confirmed.
     */
    boolean isPending(int which, long nowNs) {
        if (job != null && which != inUse) {
            poll(nowNs);
        }
        return job != null && which != inUse;
    }

    /** Returns whether a value of KK names a key that is known. */
    boolean has(int which) {
        return keys.has(which);
    }

    /** Decrypts a payload into the start of a buffer, with a key that is known. */
    void decrypt(int which, int sequence, DirectBuffer in, int offset, int length, MutableDirectBuffer out) {
        inUse = which;
        keys.apply(which, sequence, in, offset, length, out, 0);
    }
}
