package io.evenflow.tfrc.stream.picture;

import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.stream.ts.TsLayout;
import io.evenflow.tfrc.stream.ts.TsPacket;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes the pictures that are dropped out of datagrams of MPEG-TS, bare or in RTP, and keeps audio, tables and clock
 * references. From video whose pictures it cannot tell, it takes only the packets that are late. Until it has dropped
 * something, it changes no byte.
 */
public final class TsFilter {
    /** A picture starts in the payload, and its headers go on beyond the window. */
    public static final int NEEDS_MORE = -1;

    /** The most PIDs that carry video or are scrambled. A multiplex with more is left alone. */
    private static final int MAX_STREAMS = 64;

    /** A silent PID is forgotten after this long. A multiplex that cannot be followed is left alone for as long. */
    private static final long MEMORY_NS = 10_000_000_000L;

    private static final int NULL_PID = 0x1FFF;

    private final PayloadWindow window;
    private final Measurements measurements;
    private final List<VideoStream> streams = new ArrayList<>();
    private final TsLayout layout = new TsLayout();
    private final TsPacket packet = new TsPacket();
    private final PesReader reader;

    private long leftAloneUntilNs = Long.MIN_VALUE;
    private long overrunUntilNs = Long.MIN_VALUE;
    private boolean tellsPictures;
    private boolean makesRoom;
    private boolean isShortOfRoom;
    private boolean isCutting;

    // Of the window's first payload: whether it is partly filtered, its next packet, and the end of those that stay.
    private boolean isUnderWay;
    private int next;
    private int keptEnd;

    /** Makes one that counts the pictures that it drops. */
    public TsFilter(PayloadWindow window, Measurements measurements) {
        this.window = window;
        this.measurements = measurements;
        reader = new PesReader(window);
    }

    /**
     * Filters the window's first payload in place, and returns its new length, which is 0 if nothing is left. After
     * {@link #NEEDS_MORE}, the next call goes on with the same payload.
     *
     * @param canWait whether the window may yet get more payloads
     */
    public int filter(TimeLeft left, boolean canWait) {
        if (!isUnderWay && !begin()) {
            makesRoom = false;
            return window.start(1);
        }
        if (left.expired && !tellsPictures) {
            // Dropping late video has not been enough, so the rest of the multiplex may be too much by itself.
            overrunUntilNs = window.entryNs() + MEMORY_NS;
            survey();
        }
        isUnderWay = true;
        for (; next < layout.end; next += layout.stride) {
            packet.wrap(window.buffer(), next);
            VideoStream stream = streamOfPacket();
            if (stream != null && !follow(stream, canWait, left)) {
                return NEEDS_MORE;
            }
            // A multiplex of constant rate is padded with null packets, which must not cost pictures.
            if (stream == null ? packet.pid() != NULL_PID || !isShortOfRoom : stream.keeps(packet, makesRoom, left)) {
                System.arraycopy(window.bytes(), next, window.bytes(), keptEnd, next == keptEnd ? 0 : layout.stride);
                keptEnd += layout.stride;
            }
        }
        isUnderWay = false;
        return keptEnd == layout.first ? 0 : keptEnd;
    }

    /** Returns whether the last payload was part of a multiplex in which dropping video makes room for the rest. */
    public boolean makesRoom() {
        return makesRoom;
    }

    /** Returns whether a video stream is being dropped until its next keyframe. */
    public boolean isCutting() {
        return isCutting;
    }

    /** Returns whether the first payload has packets to filter. */
    private boolean begin() {
        if (!window.layOut(0, layout)) {
            if (layout.startsWithPacket) {
                // Even if some payloads are whole packets by chance, the others hide parts of their pictures.
                leaveAlone();
            }
            return false;
        }
        next = layout.first;
        keptEnd = layout.first;
        survey();
        return window.entryNs() >= leftAloneUntilNs;
    }

    private void leaveAlone() {
        leftAloneUntilNs = window.entryNs() + MEMORY_NS;
        streams.clear();
        survey();
    }

    private void survey() {
        tellsPictures = false;
        isShortOfRoom = false;
        isCutting = false;
        for (int i = streams.size() - 1; i >= 0; i--) {
            VideoStream stream = streams.get(i);
            if (window.entryNs() - stream.seenNs > MEMORY_NS) {
                streams.remove(i);
            } else if (stream.pictures.isSure()) {
                tellsPictures = true;
                isShortOfRoom |= stream.pictures.isShortOfRoom();
                isCutting |= stream.pictures.isCutting();
            }
        }
        makesRoom = tellsPictures || (!streams.isEmpty() && window.entryNs() >= overrunUntilNs);
    }

    private @Nullable VideoStream streamOfPacket() {
        for (int i = 0; i < streams.size(); i++) {
            if (streams.get(i).pid == packet.pid()) {
                return streams.get(i);
            }
        }
        if (packet.pid() == NULL_PID || !(packet.isScrambled() || packet.startsVideo())) {
            return null;
        } else if (streams.size() == MAX_STREAMS || window.entryNs() < leftAloneUntilNs) {
            leaveAlone();
            return null;
        }
        streams.add(new VideoStream(packet.pid(), measurements));
        return streams.getLast();
    }

    /** Tells a stream what starts in the packet, and returns false if that is not known yet. */
    private boolean follow(VideoStream stream, boolean canWait, TimeLeft left) {
        stream.seenNs = window.entryNs();
        if (packet.isScrambled()) {
            stream.onScrambled(packet, left);
        } else if (packet.startsUnit() && !stream.isRepeat(packet)) {
            reader.open(layout, next);
            if (!stream.onUnit(reader, canWait, left)) {
                return false;
            }
        } else {
            return true;
        }
        survey();
        return true;
    }
}
