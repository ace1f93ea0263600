package io.evenflow.tfrc.core.crypto;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** The JDK's AES-GCM. It allocates for each packet, so an engine prefers libcrypto's. */
public final class JdkAead implements Aead {
    private final Cipher cipher;
    private final ByteBuffer nonce = ByteBuffer.allocate(NONCE_LENGTH);
    private SecretKeySpec key = new SecretKeySpec(new byte[KEY_LENGTH], "AES");
    private byte[] input = new byte[0];
    private byte[] output = new byte[0];

    /** Makes one that has no key yet. */
    public JdkAead() {
        try {
            cipher = Cipher.getInstance("AES/GCM/NoPadding");
        } catch (GeneralSecurityException e) {
            throw new AssertionError("every JDK has AES-GCM", e);
        }
    }

    @Override
    public void setKey(byte[] bytes, int salt) {
        key = new SecretKeySpec(bytes, "AES");
        nonce.putInt(0, salt);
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
        int tagAt = offset + associatedLength;
        try {
            begin(Cipher.ENCRYPT_MODE, counter, packet, offset, associatedLength, textLength);
            text.getBytes(textOffset, input, 0, textLength);
            cipher.doFinal(input, 0, textLength, output, 0);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("AES-GCM failed", e);
        }
        packet.putBytes(tagAt, output, textLength, TAG_LENGTH);
        packet.putBytes(tagAt + TAG_LENGTH, output, 0, textLength);
    }

    @Override
    public boolean open(
            long counter,
            DirectBuffer packet,
            int offset,
            int associatedLength,
            int textLength,
            MutableDirectBuffer text) {
        try {
            begin(Cipher.DECRYPT_MODE, counter, packet, offset, associatedLength, textLength);
            packet.getBytes(offset + associatedLength + TAG_LENGTH, input, 0, textLength);
            packet.getBytes(offset + associatedLength, input, textLength, TAG_LENGTH);
            cipher.doFinal(input, 0, textLength + TAG_LENGTH, output, 0);
        } catch (AEADBadTagException e) {
            return false;
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("AES-GCM failed", e);
        }
        text.putBytes(0, output, 0, textLength);
        return true;
    }

    /** Feeds the cipher the associated data, and makes room for the text. */
    private void begin(int mode, long counter, DirectBuffer packet, int offset, int associatedLength, int textLength)
            throws GeneralSecurityException {
        int needed = Math.max(associatedLength, textLength + TAG_LENGTH);
        if (input.length < needed) {
            input = new byte[needed];
            output = new byte[needed];
        }
        cipher.init(
                mode,
                key,
                new GCMParameterSpec(
                        TAG_LENGTH * Byte.SIZE,
                        nonce.putLong(Integer.BYTES, counter).array()));
        packet.getBytes(offset, input, 0, associatedLength);
        cipher.updateAAD(input, 0, associatedLength);
    }
}
