package io.evenflow.tfrc.session;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.crypto.KeyExchange;
import io.evenflow.tfrc.core.crypto.PacketCipher;
import io.evenflow.tfrc.core.crypto.Secret;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** The key exchange in HELLO and ACCEPT, which the shared key authenticates, and the secret for data that it gives. */
final class DataSecret {
    private static final String PURPOSE = "evenflow data keys 1";

    private final SharedKey key;
    private final KeyExchange exchange;
    private final boolean isClient;
    private byte @Nullable [] secret;

    DataSecret(FlowSettings own, RandomGenerator random, boolean isClient) {
        key = own.key().orElseThrow(() -> new IllegalArgumentException("encryption needs a key"));
        exchange = new KeyExchange(random);
        this.isClient = isClient;
    }

    void writePublicKey(ControlWriter out) {
        out.bytes(exchange.publicKey(), 0, KeyExchange.LENGTH);
    }

    static byte[] readPublicKey(ControlReader in) {
        return in.bytes(KeyExchange.LENGTH);
    }

    /** Derives the secret of one connection and direction. */
    void agree(byte[] peerKey, long connectionId, int clientRole) {
        Hmac hmac = Secret.hmacFor(key, PURPOSE).begin();
        byte[] ownKey = exchange.publicKey();
        for (byte[] part : List.of(exchange.agree(peerKey), isClient ? ownKey : peerKey, isClient ? peerKey : ownKey)) {
            hmac.update(new UnsafeBuffer(part), 0, part.length);
        }
        secret = hmac.update(connectionId).update(clientRole).finish().toBytes();
    }

    PacketCipher newCipher(Supplier<Aead> ciphers, int datagramLength) {
        return new PacketCipher(
                Objects.requireNonNull(secret), ciphers, PacketFormat.DATA_HEADER_LENGTH, datagramLength);
    }
}
