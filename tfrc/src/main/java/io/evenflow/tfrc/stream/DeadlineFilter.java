package io.evenflow.tfrc.stream;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.send.Fragmenter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.picture.PictureFilter;
import io.evenflow.tfrc.stream.picture.PictureFilter.PictureType;
import io.evenflow.tfrc.stream.picture.TimeLeft;
import io.evenflow.tfrc.stream.picture.TsFilter;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Reads a sender's queue, and drops what cannot arrive in time: whole pictures where it can tell them, and otherwise
 * payloads.
 */
final class DeadlineFilter implements PayloadReader {
    /** The most payloads dropped in one call, so that other flows are not kept waiting. */
    private static final int MAX_DROPS = 256;

    private final PayloadReader queue;
    private final boolean splits;
    private final SendBudget budget;
    private final Measurements measurements;
    private final PictureFilter markedPictures;
    private final TsFilter transportStream;
    private final TimeLeft left = new TimeLeft();
    private final byte[] bytes = new byte[FlowSettings.MAX_DATAGRAM_LENGTH];
    private final UnsafeBuffer payload = new UnsafeBuffer(bytes);

    private final Fragmenter fragmenter = new Fragmenter();
    private int length;
    private long lastReadNs = Long.MIN_VALUE;
    private long backlogStartNs;
    private boolean hasPictures;
    private boolean stoppedEarly;

    DeadlineFilter(PayloadReader queue, boolean splits, SendBudget budget, Measurements measurements) {
        this.queue = queue;
        this.splits = splits;
        this.budget = budget;
        this.measurements = measurements;
        markedPictures = new PictureFilter(measurements);
        transportStream = new TsFilter(measurements);
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (fragmenter.position() == 0) {
            int next = nextInTime(splits ? bytes.length : maxLength);
            if (next < 0) {
                return next;
            }
            length = next;
        }
        int partLength = fragmenter.next(payload, 0, length, buffer, offset, maxLength);
        measurements.add(Counter.PAYLOADS_SENT, fragmenter.position() == 0 ? 1 : 0);
        return partLength;
    }

    private int nextInTime(int maxLength) {
        stoppedEarly = false;
        for (int i = 0; i < MAX_DROPS; i++) {
            int read = queue.read(payload, 0, bytes.length);
            if (read < 0) {
                return read;
            }
            long entryNs = queue.entryNs();
            budget.assess(entryNs, foundLastingBacklog(entryNs), left);
            // One that is too long was offered before the peer made the datagrams shorter.
            int kept = read > maxLength ? drop(Counter.PAYLOADS_DISCARDED) : filter(read);
            if (kept >= 0) {
                return kept;
            }
        }
        stoppedEarly = true;
        return NONE;
    }

    /** Returns whether the payload that was just read found a backlog when it entered, and that one was old already. */
    private boolean foundLastingBacklog(long entryNs) {
        long lastingNs = budget.latencyNs / 2;
        // If it entered after the last read, the queue was empty. A long gap between reads is a pause of this host.
        if (entryNs >= lastReadNs || budget.nowNs - lastReadNs > lastingNs) {
            backlogStartNs = budget.nowNs;
        }
        lastReadNs = budget.nowNs;
        return entryNs - backlogStartNs > lastingNs;
    }

    /** Returns the length of what is left of the payload, or counts it as dropped and returns {@link #NONE}. */
    private int filter(int read) {
        PayloadKind kind = queue.kind();
        if (kind != PayloadKind.INDEPENDENT) {
            if (kind != PayloadKind.PICTURE_PART) {
                markedPictures.onPicture(
                        kind == PayloadKind.KEYFRAME_START ? PictureType.KEYFRAME : PictureType.REFERENCE, left);
            }
            hasPictures = true;
            return markedPictures.passes(read, left) ? read : drop(Counter.PAYLOADS_DROPPED_WITH_PICTURES);
        }
        int kept = transportStream.filter(bytes, read, left);
        if (kept == 0) {
            return drop(Counter.PAYLOADS_DROPPED_WITH_PICTURES);
        }
        // Where dropping pictures can make room, audio is rather sent a little late than not at all.
        boolean isVideo = kept != TsFilter.NOT_VIDEO || hasPictures;
        boolean late = isVideo ? budget.nowNs - queue.entryNs() > budget.latencyNs * 3 / 2 : left.roomBytes < 0;
        if (late) {
            return drop(Counter.PAYLOADS_EXPIRED);
        }
        return kept == TsFilter.NOT_VIDEO ? read : kept;
    }

    private int drop(Counter cause) {
        measurements.add(cause, 1);
        return NONE;
    }

    @Override
    public int part() {
        return fragmenter.part();
    }

    @Override
    public long entryNs() {
        return queue.entryNs();
    }

    @Override
    public long backlogBytes() {
        return queue.backlogBytes() + (fragmenter.position() == 0 ? 0 : length - fragmenter.position());
    }

    @Override
    public long capacityBytes() {
        return queue.capacityBytes();
    }

    @Override
    public boolean wakesWhenReady() {
        return !stoppedEarly && queue.wakesWhenReady();
    }

    /** Counts a payload of which only a part has left. */
    void close() {
        measurements.add(Counter.PAYLOADS_DISCARDED, fragmenter.position() > 0 ? 1 : 0);
    }
}
