package io.evenflow.tools.srt;

import io.evenflow.flow.PayloadHandler;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Compares each payload that arrives with a stream of numbered, random ones. */
final class StreamCheck implements PayloadHandler {
    static final int PAYLOAD = 1316;
    static final int PAYLOADS = 490;
    static final byte[] STREAM = new byte[PAYLOAD * PAYLOADS];

    /** The end may have gaps, since libsrt never repairs a stream's last packets. */
    private static final int TRAILING = 40;

    static {
        new SplittableRandom(1).nextBytes(STREAM);
        for (int number = 0; number < PAYLOADS; number++) {
            ByteBuffer.wrap(STREAM).putInt(number * PAYLOAD, number);
        }
    }

    private final ByteBuffer payload = ByteBuffer.allocate(PAYLOAD);
    private final BitSet missing = new BitSet(PAYLOADS);
    private final CountDownLatch passed = new CountDownLatch(1);
    private int next;
    private int wrong;

    StreamCheck() {
        missing.set(0, PAYLOADS - TRAILING);
    }

    @Override
    public synchronized void onPayload(DirectBuffer buffer, int offset, int length) {
        buffer.getBytes(offset, payload.array(), 0, Math.min(length, PAYLOAD));
        int number = payload.getInt(0);
        if (length == PAYLOAD
                && number >= next
                && number < PAYLOADS
                && Arrays.equals(payload.array(), 0, PAYLOAD, STREAM, number * PAYLOAD, (number + 1) * PAYLOAD)) {
            missing.clear(number);
            next = number + 1;
        } else {
            wrong++;
        }
        if (next >= PAYLOADS - TRAILING) {
            passed.countDown();
        }
    }

    /** Takes the payloads from a pipe, until it ends. */
    void readAll(InputStream pipe) {
        UnsafeBuffer buffer = new UnsafeBuffer(new byte[PAYLOAD]);
        try {
            while (pipe.readNBytes(buffer.byteArray(), 0, PAYLOAD) == PAYLOAD) {
                onPayload(buffer, 0, PAYLOAD);
            }
        } catch (IOException ended) {
            // The process has been ended, and the verdict shows whether anything is missing.
        }
    }

    /** Waits until the stream has played, and returns "identical", or how it differs. */
    String awaitVerdict() throws InterruptedException {
        return passed.await(30, TimeUnit.SECONDS) ? verdict() : "stopped early, and " + verdict();
    }

    private synchronized String verdict() {
        if (wrong > 0) {
            return "is damaged: " + wrong + " payloads are changed, repeated or out of order";
        }
        return missing.isEmpty() ? "identical" : "lacks payloads " + missing;
    }
}
