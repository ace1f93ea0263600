package io.evenflow.tfrc.core.spi;

import io.evenflow.tfrc.core.crypto.PacketCipher;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the send loop must know of a connection. It is settled once the connection is open.
 *
 * @param headerLength the bytes to leave free before each payload
 * @param burstPackets how many packets are meant to leave back to back, which is 1 for even spacing
 * @param ownController the controller that the connection runs by itself, if it does not report to a
 *     {@link FeedbackSink}
 * @param repairs the way to repair losses, on a flow that has a latency or is whole
 * @param cipher what encrypts each packet once it is stamped
 * @param credit the receiver's limit on what may be sent
 */
public record SendProfile(
        int headerLength,
        Set<Trait> traits,
        int burstPackets,
        @Nullable RateSource ownController,
        @Nullable RepairChannel repairs,
        @Nullable PacketCipher cipher,
        @Nullable SendCredit credit) {
    /** How a connection's packets differ from the simplest. */
    public enum Trait {
        /** A payload may be sent in parts, which the receiver joins. */
        FRAGMENTS,
        /** TFRC-SP's Min Interval must hold between any two packets, and not only on average. */
        STRICT_MIN_INTERVAL,
        /** The ECN codepoint differs from packet to packet. */
        ECN_NONCES
    }

    /** Returns the profile of a connection that only puts a header before each payload. */
    public static SendProfile of(int headerLength) {
        return new SendProfile(headerLength, Set.of(), 1, null, null, null, null);
    }

    /** Returns a copy with a trait added, if that applies. */
    public SendProfile with(Trait trait, boolean applies) {
        Set<Trait> more = EnumSet.of(trait);
        more.addAll(traits);
        return applies
                ? new SendProfile(headerLength, Set.copyOf(more), burstPackets, ownController, repairs, cipher, credit)
                : this;
    }

    public SendProfile inBurstsOf(int packets) {
        return new SendProfile(headerLength, traits, packets, ownController, repairs, cipher, credit);
    }

    public SendProfile controlledBy(RateSource controller) {
        return new SendProfile(headerLength, traits, burstPackets, controller, repairs, cipher, credit);
    }

    /** Returns a copy with those of the send loop's optional stages that are given. */
    public SendProfile withStages(
            @Nullable RepairChannel channel, @Nullable PacketCipher sealer, @Nullable SendCredit limit) {
        return new SendProfile(headerLength, traits, burstPackets, ownController, channel, sealer, limit);
    }

    public boolean has(Trait trait) {
        return traits.contains(trait);
    }

    /** Returns the bytes of each datagram that a payload cannot use. */
    public int overhead() {
        return headerLength + (repairs == null ? 0 : repairs.frameLength());
    }
}
