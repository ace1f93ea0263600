package io.evenflow.engine.host;

import io.evenflow.linux.crypto.LibCryptoGcm;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.JdkAead;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** libcrypto's AES-GCM, which allocates nothing. */
public final class LibCryptoAead implements Aead {
    private final LibCryptoGcm gcm = new LibCryptoGcm();
    private final UnsafeBuffer nonce = new UnsafeBuffer(ByteBuffer.allocateDirect(KEY_LENGTH));

    /** For the rare packet that is on the heap, where libcrypto cannot reach it. */
    private final Aead onHeap = new JdkAead();

    /** Returns one, or the JDK's if this host has no libcrypto. */
    public static Aead orFallback() {
        return LibCryptoGcm.isAvailable() ? new LibCryptoAead() : new JdkAead();
    }

    @Override
    public void setKey(byte[] key, int salt) {
        onHeap.setKey(key, salt);
        nonce.putBytes(0, key);
        gcm.setKey(nonce.addressOffset());
        nonce.setMemory(0, KEY_LENGTH, (byte) 0);
        nonce.putInt(0, salt, ByteOrder.BIG_ENDIAN);
    }

    @Override
    public void seal(
            long counter,
            MutableDirectBuffer packet,
            int offset,
            int associatedLength,
            int textLength,
            DirectBuffer text,
            int textOffset) {
        if (packet.byteArray() != null || text.byteArray() != null) {
            onHeap.seal(counter, packet, offset, associatedLength, textLength, text, textOffset);
            return;
        }
        Objects.checkFromIndexSize(textOffset, textLength, text.capacity());
        Objects.checkFromIndexSize(offset, associatedLength + TAG_LENGTH + textLength, packet.capacity());
        nonce.putLong(Integer.BYTES, counter, ByteOrder.BIG_ENDIAN);
        gcm.seal(
                nonce.addressOffset(),
                packet.addressOffset() + offset,
                associatedLength,
                textLength,
                text.addressOffset() + textOffset);
    }

    @Override
    public boolean open(
            long counter,
            DirectBuffer packet,
            int offset,
            int associatedLength,
            int textLength,
            MutableDirectBuffer text) {
        if (packet.byteArray() != null || text.byteArray() != null) {
            return onHeap.open(counter, packet, offset, associatedLength, textLength, text);
        }
        Objects.checkFromIndexSize(offset, associatedLength + TAG_LENGTH + textLength, packet.capacity());
        Objects.checkFromIndexSize(0, textLength, text.capacity());
        nonce.putLong(Integer.BYTES, counter, ByteOrder.BIG_ENDIAN);
        return gcm.open(
                nonce.addressOffset(),
                packet.addressOffset() + offset,
                associatedLength,
                textLength,
                text.addressOffset());
    }
}
