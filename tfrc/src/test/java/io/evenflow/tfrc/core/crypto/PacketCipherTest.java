package io.evenflow.tfrc.core.crypto;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.random.RandomGenerator;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class PacketCipherTest {
    private static final HexFormat HEX = HexFormat.of();
    private static final byte[] SECRET = new byte[32];

    private static PacketCipher cipher() {
        return new PacketCipher(SECRET, JdkAead::new, 32, 100);
    }

    private static UnsafeBuffer sealed(PacketCipher cipher) {
        UnsafeBuffer packet = new UnsafeBuffer(new byte[64]);
        packet.putLong(56, 42);
        cipher.seal(packet, 0, 64, packet, 56);
        return packet;
    }

    @Test
    void changesItsKeyAndStillOpensAPacketThatWasOvertaken() throws Exception {
        PacketCipher sender = cipher();
        sender.nextCounter = (1L << 23) - 1;
        UnsafeBuffer last = sealed(sender);
        UnsafeBuffer first = sealed(sender);
        PacketCipher receiver = cipher();
        assertTrue(receiver.open(first, 0, 64) && receiver.open(last, 0, 64));
        assertEquals(42, receiver.text().getLong(0));

        // The second key, as docs/internals/wire.md derives it.
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(SECRET, "HmacSHA256"));
        byte[] material = mac.doFinal(ByteBuffer.allocate(8).putLong(1).array());
        Aead independent = new JdkAead();
        independent.setKey(
                Arrays.copyOf(material, 16), ByteBuffer.wrap(material).getInt(16));
        assertTrue(independent.open(1L << 23, first, 0, 40, 8, new UnsafeBuffer(new byte[8])));
    }

    @Test
    void aPacketThatIsSealedAgainHasANewNonce() {
        PacketCipher sender = cipher();
        UnsafeBuffer packet = sealed(sender);
        UnsafeBuffer payload = new UnsafeBuffer(new byte[8]);
        payload.putLong(0, 42);
        sender.seal(packet, 0, 64, payload, 0);
        assertEquals(42, payload.getLong(0));
        assertEquals(1, packet.getLong(32, ByteOrder.BIG_ENDIAN));
    }

    @Test
    void theKeyExchangeGivesTheVectorOfRfc7748() {
        // §6.1.
        KeyExchange alice = new KeyExchange(new RandomGenerator() {
            @Override
            public long nextLong() {
                throw new UnsupportedOperationException();
            }

            @Override
            public void nextBytes(byte[] bytes) {
                ByteBuffer.wrap(bytes)
                        .put(HEX.parseHex("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a"));
            }
        });
        assertEquals(
                "8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a", HEX.formatHex(alice.publicKey()));
        assertThrows(IllegalArgumentException.class, () -> alice.agree(new byte[32]));
        byte[] bob = HEX.parseHex("de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f");
        assertEquals(
                "4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742", HEX.formatHex(alice.agree(bob)));
    }
}
