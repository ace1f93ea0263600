package io.evenflow.engine.host;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.linux.crypto.LibCryptoGcm;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.JdkAead;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AeadTest {
    private static final HexFormat HEX = HexFormat.of();

    // Test case 4 of McGrew and Viega, "The Galois/Counter Mode of Operation (GCM)", appendix B.
    private static final String KEY = "feffe9928665731c6d6a8f9467308308";
    private static final int SALT = 0xcafebabe;
    private static final long COUNTER = 0xfacedbaddecaf888L;
    private static final String ASSOCIATED = "feedfacedeadbeeffeedfacedeadbeefabaddad2";
    private static final String PLAIN = "d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72"
            + "1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39";
    private static final String CIPHERTEXT = "42831ec2217774244b7221b784d0d49ce3aa212f2c02a4e035c17e2329aca12e"
            + "21d514b25466931c7d8f6a5aac84aa051ba30b396a0aac973d58e091";
    private static final String TAG = "5bc94fbc3221a5db94fae95ae7121a47";

    @ParameterizedTest
    @CsvSource({"true,true", "true,false", "false,true"})
    void givesThePublishedVector(boolean libcrypto, boolean direct) {
        assumeTrue(!libcrypto || LibCryptoGcm.isAvailable(), "libcrypto is missing");
        Aead aead = libcrypto ? new LibCryptoAead() : new JdkAead();
        aead.setKey(HEX.parseHex(KEY), SALT);
        UnsafeBuffer packet = new UnsafeBuffer(direct ? ByteBuffer.allocateDirect(96) : ByteBuffer.allocate(96));
        packet.putBytes(0, HEX.parseHex(ASSOCIATED + "00".repeat(16) + PLAIN));
        aead.seal(COUNTER, packet, 0, 20, 60, packet, 36);
        assertEquals(ASSOCIATED + TAG + CIPHERTEXT, hex(packet));
        UnsafeBuffer text = new UnsafeBuffer(ByteBuffer.allocateDirect(60));
        assertFalse(aead.open(COUNTER + 1, packet, 0, 20, 60, text));
        assertTrue(aead.open(COUNTER, packet, 0, 20, 60, text));
        assertEquals(PLAIN, hex(text));
    }

    private static String hex(UnsafeBuffer buffer) {
        byte[] bytes = new byte[buffer.capacity()];
        buffer.getBytes(0, bytes);
        return HEX.formatHex(bytes);
    }
}
