package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.stream.ts.TsLayout;
import java.util.Arrays;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * The payloads that have left a sender's queue, and have been neither sent nor dropped. That is one, unless a picture's
 * headers go on in later ones. They lie end to end, and the first starts at 0.
 */
public final class PayloadWindow {
    /** It takes no more once it holds this many payloads, or more than this many bytes. */
    private static final int MAX_PAYLOADS = 128;

    private static final int MAX_BYTES = 64 << 10;

    private final int[] ends = new int[MAX_PAYLOADS];
    private final long[] entriesNs = new long[MAX_PAYLOADS];
    private final PayloadKind[] kinds = new PayloadKind[MAX_PAYLOADS];
    private byte[] bytes = new byte[FlowSettings.MAX_DATAGRAM_LENGTH];
    private final UnsafeBuffer buffer = new UnsafeBuffer(bytes);
    private int size;

    /** Appends the queue's next payload, and returns what the queue's read did. The window must not be full. */
    public int take(PayloadReader queue) {
        int start = start(size);
        if (bytes.length - start < FlowSettings.MAX_DATAGRAM_LENGTH) {
            // This happens once at most, and never to most flows.
            bytes = Arrays.copyOf(bytes, MAX_BYTES + FlowSettings.MAX_DATAGRAM_LENGTH);
            buffer.wrap(bytes);
        }
        int length = queue.read(buffer, start, FlowSettings.MAX_DATAGRAM_LENGTH);
        if (length >= 0) {
            ends[size] = start + length;
            entriesNs[size] = queue.entryNs();
            kinds[size++] = queue.kind();
        }
        return length;
    }

    /** Forgets the first payload. */
    public void removeFirst() {
        int length = ends[0];
        System.arraycopy(bytes, length, bytes, 0, ends[--size] - length);
        for (int i = 0; i < size; i++) {
            ends[i] = ends[i + 1] - length;
            entriesNs[i] = entriesNs[i + 1];
            kinds[i] = kinds[i + 1];
        }
    }

    public int size() {
        return size;
    }

    public boolean isFull() {
        return size == MAX_PAYLOADS || start(size) > MAX_BYTES;
    }

    /** Returns where a payload starts, which is where the one before it ends. */
    public int start(int index) {
        return index == 0 ? 0 : ends[index - 1];
    }

    /** Returns when the first payload entered the queue. */
    public long entryNs() {
        return entriesNs[0];
    }

    /** Returns what the application said of the first payload. */
    public PayloadKind kind() {
        return kinds[0];
    }

    /** Finds the packets of a payload, and returns whether they fill it, so that some can be taken out. */
    boolean layOut(int index, TsLayout layout) {
        return layout.read(buffer, start(index), start(index + 1) - start(index)) && layout.padding == 0;
    }

    public MutableDirectBuffer buffer() {
        return buffer;
    }

    /** Returns the buffer's array, which {@link #take} may replace. */
    byte[] bytes() {
        return bytes;
    }
}
