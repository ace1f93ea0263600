package io.evenflow.tools.srt;

import io.evenflow.flow.PayloadHandler;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import org.agrona.DirectBuffer;

/** Compares the bytes that arrive with those of the payloads that were sent, from the first to the last. */
final class StreamCheck implements PayloadHandler {
    private static final long PATIENCE_NS = 30_000_000_000L;

    private final UnaryOperator<byte[]> view;
    private final byte[] expected;
    private final ByteArrayOutputStream arrived = new ByteArrayOutputStream();

    /** Makes one that compares what a view picks out of each stream. */
    StreamCheck(List<byte[]> payloads, UnaryOperator<byte[]> view) {
        this.view = view;
        ByteArrayOutputStream sent = new ByteArrayOutputStream();
        payloads.forEach(sent::writeBytes);
        expected = view.apply(sent.toByteArray());
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        byte[] payload = new byte[length];
        buffer.getBytes(offset, payload);
        add(payload);
    }

    void add(byte[] bytes) {
        arrived.writeBytes(bytes);
    }

    /** Waits until all but so many bytes have come, or until one is wrong. */
    void awaitAllBut(int bytes) throws InterruptedException {
        for (long startNs = System.nanoTime(); System.nanoTime() - startNs < PATIENCE_NS; Thread.sleep(200)) {
            byte[] seen = view.apply(arrived.toByteArray());
            int same = Arrays.mismatch(seen, expected);
            if (same < seen.length || same >= expected.length - bytes) {
                return;
            }
        }
    }

    /** Returns "identical", or how the stream differs so far. */
    String verdict() {
        byte[] seen = view.apply(arrived.toByteArray());
        int same = Arrays.mismatch(seen, expected);
        if (same == seen.length) {
            return "lacks its last " + (expected.length - same) + " bytes";
        }
        return same < 0 ? "identical" : "differs from byte " + same + " of " + expected.length;
    }

    /** Waits until the stream has played, and returns the verdict. */
    String awaitVerdict() throws InterruptedException {
        awaitAllBut(0);
        return verdict();
    }
}
