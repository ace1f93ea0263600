package io.evenflow;

import io.evenflow.flow.PayloadKind;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.agrona.DirectBuffer;

/**
 * Offers each payload to many senders, such as the viewers of a stream. Each has its own queue and rate, so a slow one
 * loses only its own copies. Any thread may call any method, and an offer takes no lock and allocates nothing.
 *
 * <p>An offer returns {@link Offer#ACCEPTED} if any sender took the payload, and the copies that others refused are
 * counted in {@link #copiesDropped}. If none took it, it is counted in {@link #offersRefused}, and may be offered
 * again.
 */
public final class FanOut {
    private final AtomicReference<List<Sender>> senders = new AtomicReference<>(List.of());
    private final AtomicLongArray copiesDropped = new AtomicLongArray(Offer.values().length);
    private final AtomicLongArray offersRefused = new AtomicLongArray(Offer.values().length);

    /** Those whose close it listens for. A listener cannot be taken back, so each gets only one. */
    private final Set<Sender> watched = ConcurrentHashMap.newKeySet();

    /** Makes one with no senders. */
    public FanOut() {}

    /** Adds a sender, unless it is there already. It leaves by itself when it closes. */
    public void add(Sender sender) {
        senders.updateAndGet(all -> all.contains(sender)
                ? all
                : Stream.concat(all.stream(), Stream.of(sender)).toList());
        if (watched.add(sender)) {
            sender.onClose(() -> {
                watched.remove(sender);
                remove(sender);
            });
        }
    }

    /** Takes a sender out, and leaves it open. */
    public void remove(Sender sender) {
        senders.updateAndGet(
                all -> all.stream().filter(each -> !each.equals(sender)).toList());
    }

    /** Returns the senders, oldest first, without allocating. The list never changes. */
    public List<Sender> senders() {
        return Objects.requireNonNull(senders.get());
    }

    /** Offers a whole array. */
    public Offer offer(byte[] payload) {
        return offer(payload, 0, payload.length, PayloadKind.INDEPENDENT);
    }

    /** Offers part of an array, and says what it is to a video decoder. */
    public Offer offer(byte[] payload, int offset, int length, PayloadKind kind) {
        Objects.checkFromIndexSize(offset, length, payload.length);
        return offerToEach(payload, offset, length, kind);
    }

    /** Offers part of an Agrona buffer. As a method reference, it is a receiver's handler. */
    public Offer offer(DirectBuffer payload, int offset, int length) {
        return offer(payload, offset, length, PayloadKind.INDEPENDENT);
    }

    /** Offers part of an Agrona buffer, and says what it is to a video decoder. */
    public Offer offer(DirectBuffer payload, int offset, int length, PayloadKind kind) {
        Objects.checkFromIndexSize(offset, length, payload.capacity());
        return offerToEach(payload, offset, length, kind);
    }

    private Offer offerToEach(Object payload, int offset, int length, PayloadKind kind) {
        List<Sender> all = senders();
        int accepted = 0;
        int full = 0;
        int tooLong = 0;
        int unconnected = 0;
        for (int i = 0; i < all.size(); i++) {
            Offer result = payload instanceof DirectBuffer buffer
                    ? all.get(i).offer(buffer, offset, length, kind)
                    : all.get(i).offer((byte[]) payload, offset, length, kind);
            accepted += result == Offer.ACCEPTED ? 1 : 0;
            full += result == Offer.BACK_PRESSURE ? 1 : 0;
            tooLong += result == Offer.TOO_LONG ? 1 : 0;
            unconnected += result == Offer.NOT_CONNECTED ? 1 : 0;
        }
        if (accepted == 0) {
            Offer reason = tooLong > 0 ? Offer.TOO_LONG : Offer.NOT_CONNECTED;
            reason = full > 0 ? Offer.BACK_PRESSURE : reason;
            offersRefused.incrementAndGet(reason.ordinal());
            return reason;
        }
        if (accepted < all.size()) {
            copiesDropped.addAndGet(Offer.BACK_PRESSURE.ordinal(), full);
            copiesDropped.addAndGet(Offer.TOO_LONG.ordinal(), tooLong);
            copiesDropped.addAndGet(Offer.NOT_CONNECTED.ordinal(), unconnected);
            copiesDropped.addAndGet(Offer.CLOSED.ordinal(), all.size() - accepted - full - tooLong - unconnected);
        }
        return Offer.ACCEPTED;
    }

    /** Returns how many copies senders have refused for a reason, of the payloads that another sender took. */
    public long copiesDropped(Offer reason) {
        return copiesDropped.get(reason.ordinal());
    }

    /**
     * Returns how many offers no sender took, by what the offer returned: {@link Offer#BACK_PRESSURE} if any queue was
     * full, or else {@link Offer#TOO_LONG} if any sender said so, or else {@link Offer#NOT_CONNECTED}.
     */
    public long offersRefused(Offer reason) {
        return offersRefused.get(reason.ordinal());
    }
}
