package io.evenflow.tfrc.core.crypto;

import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.spec.NamedParameterSpec;
import java.security.spec.XECPrivateKeySpec;
import java.security.spec.XECPublicKeySpec;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import javax.crypto.KeyAgreement;

/** One end's part in an ephemeral X25519 exchange (RFC 7748), by the JDK. */
public final class KeyExchange {
    /** The bytes in a public key. */
    public static final int LENGTH = 32;

    private static final BigInteger BASE_POINT = BigInteger.valueOf(9);

    private final byte[] privateKey = new byte[LENGTH];
    private final byte[] publicKey;

    /** Draws a private key. */
    public KeyExchange(RandomGenerator random) {
        random.nextBytes(privateKey);
        publicKey = multiply(BASE_POINT);
    }

    public byte[] publicKey() {
        return publicKey.clone();
    }

    /**
     * Returns the secret that both ends now know, and forgets the private key.
     *
     * @throws IllegalArgumentException if the peer's key would make the secret predictable
     */
    public byte[] agree(byte[] peerKey) {
        byte[] bigEndian = new byte[LENGTH];
        for (int i = 0; i < LENGTH; i++) {
            bigEndian[i] = peerKey[LENGTH - 1 - i];
        }
        bigEndian[0] &= Byte.MAX_VALUE;
        byte[] secret = multiply(new BigInteger(1, bigEndian));
        Arrays.fill(privateKey, (byte) 0);
        return secret;
    }

    private byte[] multiply(BigInteger point) {
        try {
            KeyFactory keys = KeyFactory.getInstance("X25519");
            KeyAgreement agreement = KeyAgreement.getInstance("X25519");
            agreement.init(keys.generatePrivate(new XECPrivateKeySpec(NamedParameterSpec.X25519, privateKey)));
            agreement.doPhase(keys.generatePublic(new XECPublicKeySpec(NamedParameterSpec.X25519, point)), true);
            return agreement.generateSecret();
        } catch (InvalidKeyException e) {
            throw new IllegalArgumentException("the peer's public key is unusable", e);
        } catch (GeneralSecurityException e) {
            throw new AssertionError("every JDK has X25519", e);
        }
    }
}
