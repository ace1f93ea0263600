package io.evenflow.tools.relay.select;

import io.evenflow.RtpMerger;
import io.evenflow.flow.MergeCounter;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;

/** Passes on each RTP packet from whichever input brings it first, as SMPTE ST 2022-7 describes. */
public final class Merge implements InputSelector {
    /** A stream may well start with a few reports, but this many with no packet is some other protocol. */
    private static final int IGNORED_TO_WARN = 20;

    private final RtpMerger merger;
    private boolean warnedOfOtherData;
    private boolean warnedOfLatePath;

    /** Takes the merger, which it closes. */
    public Merge(RtpMerger merger) {
        this.merger = merger;
    }

    @Override
    public LiveSink input(int index) {
        // The other paths go on when one has a break.
        return LiveSink.of(merger.path(index), () -> {});
    }

    /** Every path that has data takes part. */
    @Override
    public boolean isActive(int index) {
        return true;
    }

    @Override
    public long datagrams(int index) {
        return merger.packetsReceived(index);
    }

    @Override
    public OptionalLong lost(int index) {
        return OptionalLong.of(merger.packetsLost(index));
    }

    @Override
    public List<SelectorCount> counts() {
        return List.of(
                count("lost", "packets that no path brought in time", MergeCounter.PACKETS_LOST),
                count("late", "packets that came too late to merge", MergeCounter.PACKETS_TOO_LATE),
                count("stray", "packets of another RTP stream", MergeCounter.PACKETS_STRAY),
                count("ignored", "datagrams left out as RTCP or not RTP", MergeCounter.DATAGRAMS_IGNORED),
                count("restarts", "restarts of the RTP sender", MergeCounter.RESTARTS),
                count("overflows", "waits cut short by the merge's full buffer", MergeCounter.OVERFLOWS));
    }

    private SelectorCount count(String key, String phrase, MergeCounter counter) {
        return new SelectorCount("merge_" + key, phrase, merger.get(counter));
    }

    @Override
    public void report(Consumer<String> log) {
        if (!warnedOfOtherData
                && merger.get(MergeCounter.DATAGRAMS_IGNORED) >= IGNORED_TO_WARN
                && merger.get(MergeCounter.PACKETS_PASSED) == 0) {
            warnedOfOtherData = true;
            log.accept("the inputs' datagrams are not RTP, so merge drops them; for other streams, use failover");
        }
        if (!warnedOfLatePath && merger.get(MergeCounter.PACKETS_TOO_LATE) > 0) {
            warnedOfLatePath = true;
            log.accept("a path brought a missing packet too late to merge; raise timeout above the paths' difference");
        }
    }

    @Override
    public void close() {
        merger.close();
    }
}
