package io.evenflow.tfrc.stream;

import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.send.Fragmenter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.picture.PayloadWindow;
import io.evenflow.tfrc.stream.picture.PictureFilter;
import io.evenflow.tfrc.stream.picture.PictureType;
import io.evenflow.tfrc.stream.picture.TimeLeft;
import io.evenflow.tfrc.stream.picture.TsFilter;
import org.agrona.MutableDirectBuffer;

/**
 * Reads a sender's queue, and drops what cannot arrive in time: whole pictures where it can tell them, and otherwise
 * payloads.
 */
final class DeadlineFilter implements PayloadReader {
    /** The most payloads dropped in one call, so that other flows are not kept waiting. */
    private static final int MAX_DROPS = 256;

    /** A payload waits for the rest of a picture's headers for at most this part of the latency. */
    private static final int WAIT_PARTS = 4;

    private final PayloadReader queue;
    private final boolean splits;
    private final SendBudget budget;
    private final Measurements measurements;
    private final PictureFilter markedPictures;
    private final TsFilter transportStream;
    private final TimeLeft left = new TimeLeft();
    private final PayloadWindow window = new PayloadWindow();

    private final Fragmenter fragmenter = new Fragmenter();
    private int length;
    private long entryNs;
    private long lastReadNs = Long.MIN_VALUE;
    private long backlogStartNs;
    private boolean awaitsHeaders;
    private boolean stoppedEarly;

    DeadlineFilter(PayloadReader queue, boolean splits, SendBudget budget, Measurements measurements) {
        this.queue = queue;
        this.splits = splits;
        this.budget = budget;
        this.measurements = measurements;
        markedPictures = new PictureFilter(measurements);
        transportStream = new TsFilter(window, measurements);
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (fragmenter.position() == 0) {
            int next = nextInTime(splits ? Integer.MAX_VALUE : maxLength);
            if (next < 0) {
                return next;
            }
            length = next;
        }
        int partLength = fragmenter.next(window.buffer(), 0, length, buffer, offset, maxLength);
        if (fragmenter.position() == 0) {
            remove(Counter.PAYLOADS_SENT);
        }
        return partLength;
    }

    private int nextInTime(int maxLength) {
        stoppedEarly = false;
        for (int i = 0; i < MAX_DROPS; i++) {
            int read = window.size() == 0 || (awaitsHeaders && !window.isFull()) ? window.take(queue) : 0;
            if (window.size() == 0) {
                return read;
            }
            entryNs = window.entryNs();
            if (read == NONE && budget.nowNs - entryNs < budget.latencyNs / WAIT_PARTS) {
                break;
            }
            budget.assess(entryNs, foundLastingBacklog(), left);
            // One that is too long was offered before the peer made the datagrams shorter.
            boolean isTooLong = !awaitsHeaders && window.start(1) > maxLength;
            int kept = isTooLong ? remove(Counter.PAYLOADS_DISCARDED) : filter(read >= 0 && !window.isFull());
            if (kept > maxLength) {
                remove(Counter.PAYLOADS_DISCARDED);
            } else if (kept >= 0) {
                return kept;
            }
        }
        stoppedEarly = true;
        return NONE;
    }

    /** Returns whether the payload that was just read found a backlog when it entered, and that one was old already. */
    private boolean foundLastingBacklog() {
        long lastingNs = budget.latencyNs / 2;
        // If it entered after the last read, the queue was empty. A long gap between reads is a pause of this host.
        if (entryNs >= lastReadNs || budget.nowNs - lastReadNs > lastingNs) {
            backlogStartNs = budget.nowNs;
        }
        lastReadNs = budget.nowNs;
        return entryNs - backlogStartNs > lastingNs;
    }

    /** Returns the length of what is left of the payload, or {@link #NONE} if it is dropped or has to wait. */
    private int filter(boolean canWait) {
        int offered = window.start(1);
        PayloadKind kind = window.kind();
        if (kind == PayloadKind.INDEPENDENT) {
            int kept = transportStream.filter(left, canWait);
            awaitsHeaders = kept == TsFilter.NEEDS_MORE;
            if (awaitsHeaders) {
                return NONE;
            }
            return kept == 0 && offered > 0
                    ? remove(Counter.PAYLOADS_DROPPED_WITH_PICTURES)
                    : unlessLate(kept, transportStream.makesRoom() || markedPictures.isSure());
        } else if (kind != PayloadKind.PICTURE_PART) {
            markedPictures.onPicture(
                    kind == PayloadKind.KEYFRAME_START ? PictureType.KEYFRAME : PictureType.REFERENCE, false, left);
        }
        if (!markedPictures.isSure()) {
            return unlessLate(offered, false);
        }
        return markedPictures.passes(offered, left) ? offered : remove(Counter.PAYLOADS_DROPPED_WITH_PICTURES);
    }

    /** Where dropping pictures can make room, audio is rather sent a little late than not at all. */
    private int unlessLate(int kept, boolean dropsPictures) {
        boolean late = dropsPictures ? budget.nowNs - entryNs > budget.latencyNs * 3 / 2 : left.roomBytes < 0;
        return late ? remove(Counter.PAYLOADS_EXPIRED) : kept;
    }

    /** Counts what has become of the payload, and returns {@link #NONE}. */
    private int remove(Counter fate) {
        measurements.add(fate, 1);
        window.removeFirst();
        return NONE;
    }

    /** Returns whether pictures are being dropped up to a keyframe, so that the source only seems to need little. */
    boolean isCutting() {
        return transportStream.isCutting() || markedPictures.isCutting();
    }

    @Override
    public int part() {
        return fragmenter.part();
    }

    @Override
    public long entryNs() {
        return entryNs;
    }

    @Override
    public long backlogBytes() {
        return queue.backlogBytes() + window.start(window.size()) - fragmenter.position();
    }

    @Override
    public long capacityBytes() {
        return queue.capacityBytes();
    }

    @Override
    public boolean wakesWhenReady() {
        return !stoppedEarly && window.size() == 0 && queue.wakesWhenReady();
    }

    /** Counts the payloads that have left the queue, and of which no more than a part has been sent. */
    void close() {
        measurements.add(Counter.PAYLOADS_DISCARDED, window.size());
    }
}
