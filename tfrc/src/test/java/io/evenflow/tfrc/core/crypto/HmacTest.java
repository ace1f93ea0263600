package io.evenflow.tfrc.core.crypto;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.SplittableRandom;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HmacTest {
    @ParameterizedTest
    @ValueSource(ints = {1, 32, 64, 65, 1000})
    void agreesWithTheJdkAtEveryLength(int keyLength) throws GeneralSecurityException {
        byte[] bytes = new byte[1300];
        new SplittableRandom(keyLength).nextBytes(bytes);
        byte[] key = Arrays.copyOf(bytes, keyLength);
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(key, "HmacSHA256"));
        Hmac hmac = new Hmac(key);
        for (int length = 0; length <= 1200; length++) {
            mac.update(ByteBuffer.allocate(8).putLong(length).array());
            mac.update(bytes, 3, length);
            hmac.begin()
                    .update(length)
                    .update(new UnsafeBuffer(bytes), 3, length)
                    .finish();
            assertArrayEquals(mac.doFinal(), hmac.toBytes());
        }
    }
}
