package io.evenflow.engine.pattern;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.stats.Measurements;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PayloadPatternTest {
    private final Measurements local = new Measurements();
    private final PayloadHandler checker = PayloadPattern.checker(local);

    @ParameterizedTest
    @CsvSource({"16", "37", "1368"})
    void everyChangedBitIsFoundAndSoAreACutAndZeros(int length) {
        UnsafeBuffer payload = new UnsafeBuffer(new byte[3 + length]);
        new PayloadPattern().read(payload, 3, length);
        checker.onPayload(payload, 3, length);
        assertEquals(0, local.get(Counter.PAYLOADS_DAMAGED));
        for (int bit = 0; bit < 8 * length; bit++) {
            byte original = payload.getByte(3 + bit / 8);
            payload.putByte(3 + bit / 8, (byte) (original ^ 1 << bit % 8));
            checker.onPayload(payload, 3, length);
            payload.putByte(3 + bit / 8, original);
        }
        checker.onPayload(payload, 3, length - 1);
        checker.onPayload(new UnsafeBuffer(new byte[length]), 0, length);
        assertEquals(8 * length + 2, local.get(Counter.PAYLOADS_DAMAGED));
        assertEquals(8 * length + 3, local.get(Counter.PAYLOADS_VERIFIED));
    }
}
