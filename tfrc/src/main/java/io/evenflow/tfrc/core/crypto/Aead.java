package io.evenflow.tfrc.core.crypto;

import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * AES-128-GCM under one key at a time, for one thread. A packet is laid out as its associated data, the tag, and then
 * the text. A nonce is the key's four-byte salt and then an eight-byte counter, as in RFC 5288.
 */
public interface Aead {
    int KEY_LENGTH = 16;
    int NONCE_LENGTH = 12;
    int TAG_LENGTH = 16;

    /** Takes a new key and its salt. */
    void setKey(byte[] key, int salt);

    /** Encrypts text to its place in a packet, and writes the tag. */
    void seal(
            long counter,
            MutableDirectBuffer packet,
            int offset,
            int associatedLength,
            int textLength,
            DirectBuffer text,
            int textOffset);

    /** Decrypts a packet's text to the start of another buffer, and returns whether the packet is authentic. */
    boolean open(
            long counter,
            DirectBuffer packet,
            int offset,
            int associatedLength,
            int textLength,
            MutableDirectBuffer text);
}
