package io.evenflow.tfrc.core.crypto;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Encrypts, or decrypts, the data packets of one connection. After its header a packet has a counter, a tag and then
 * the ciphertext. The header and the counter are the associated data.
 *
 * <p>The counter is not the sequence number, because a packet that the kernel refuses is stamped again, and part of it
 * may have left. Its high bits choose the key.
 */
public final class PacketCipher {
    /** The bytes that follow the header. */
    public static final int OVERHEAD = Long.BYTES + Aead.TAG_LENGTH;

    /** A key seals 2^23 packets, which is the limit of RFC 9001 §6.6. */
    static final int EPOCH_SHIFT = 23;

    private final Hmac secret;
    private final int headerLength;
    private final UnsafeBuffer text;

    // The key of the last good packet, and a spare for a packet of another epoch, which may be forged.
    private EpochKey current;
    private EpochKey spare;

    long nextCounter;

    private static final class EpochKey {
        final Aead aead;
        long epoch = -1;

        EpochKey(Aead aead) {
            this.aead = aead;
        }
    }

    /** Makes one whose keys come from a connection's secret. */
    public PacketCipher(byte[] connectionSecret, Supplier<Aead> ciphers, int headerLength, int datagramLength) {
        secret = new Hmac(connectionSecret);
        this.headerLength = headerLength;
        text = new UnsafeBuffer(ByteBuffer.allocateDirect(datagramLength));
        current = new EpochKey(ciphers.get());
        spare = new EpochKey(ciphers.get());
    }

    /** Encrypts a payload into a packet whose header is complete. The payload may already be in its place there. */
    public void seal(MutableDirectBuffer buffer, int offset, int length, DirectBuffer payload, int payloadOffset) {
        long counter = nextCounter++;
        buffer.putLong(offset + headerLength, counter, ByteOrder.BIG_ENDIAN);
        int textLength = length - headerLength - OVERHEAD;
        keyFor(counter)
                .aead
                .seal(counter, buffer, offset, headerLength + Long.BYTES, textLength, payload, payloadOffset);
        promote(counter);
    }

    /** Returns whether a packet is authentic. If so, its payload is at the start of {@link #text}. */
    public boolean open(DirectBuffer buffer, int offset, int length) {
        int textLength = length - headerLength - OVERHEAD;
        if (textLength < 0 || textLength > text.capacity()) {
            return false;
        }
        long counter = buffer.getLong(offset + headerLength, ByteOrder.BIG_ENDIAN);
        boolean authentic =
                keyFor(counter).aead.open(counter, buffer, offset, headerLength + Long.BYTES, textLength, text);
        if (authentic) {
            promote(counter);
        }
        return authentic;
    }

    /** Returns the payload that was last opened. */
    public DirectBuffer text() {
        return text;
    }

    private EpochKey keyFor(long counter) {
        long epoch = counter >>> EPOCH_SHIFT;
        if (epoch == current.epoch) {
            return current;
        }
        if (epoch != spare.epoch) {
            secret.begin().update(epoch).finish();
            spare.aead.setKey(
                    Arrays.copyOf(secret.toBytes(), Aead.KEY_LENGTH), (int) (secret.word(2) >>> Integer.SIZE));
            spare.epoch = epoch;
        }
        return spare;
    }

    private void promote(long counter) {
        if (counter >>> EPOCH_SHIFT > current.epoch) {
            EpochKey old = current;
            current = spare;
            spare = old;
        }
    }
}
