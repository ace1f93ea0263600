package io.evenflow.tfrc.core.stats;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.settings.TestPlan;
import org.jspecify.annotations.Nullable;

/**
 * Cuts one end's measurements into a test's intervals, on the thread that writes them. A sender cuts by its clock. A
 * receiver cuts by each packet's arrival time, counted from that of the first, so neither the path's delay nor a pause
 * of the host moves a packet into another interval.
 */
public final class IntervalLog {
    /**
     * A receiver cuts by its clock only once it has read nothing for this long, since packets may wait in its socket.
     */
    private static final long QUIET_NS = 50_000_000;

    /** Then it looks again after this long, in case it was the host that paused. */
    private static final long RECHECK_NS = 2_000_000;

    /** It waits this much longer for its first packet, beyond the time that the path takes. */
    private static final long FIRST_PACKET_WAIT_NS = 1_000_000_000;

    /** This end's intervals, for its own report. */
    public final IntervalQueue own = new IntervalQueue();

    /** The peer's intervals, as they have been fetched. */
    public final IntervalQueue fetched = new IntervalQueue();

    private final Measurements totals;
    private @Nullable IntervalQueue offered;
    private TestPlan plan = TestPlan.NONE;
    private long intervalNs;

    /** Brings a receiver's measurements up to date. It is null at a sender. */
    private @Nullable Runnable beforeCut;

    private boolean running;
    private boolean awaitsData;
    private long firstPacketWaitNs = FIRST_PACKET_WAIT_NS;
    private long originNs;
    private long cutNs;
    private long boundaryNs = TestPlan.NEVER;
    private long lastArrivalNs;
    private long lastReadNs;
    private long recheckNs = TestPlan.NEVER;

    /** Makes one that does nothing until it is started. */
    public IntervalLog(Measurements totals) {
        this.totals = totals;
    }

    /** Starts as a flow opens. A receiver gives what publishes its pending samples, and a sender gives null. */
    public void start(TestPlan testPlan, long lengthNs, @Nullable Runnable publish, long nowNs) {
        plan = testPlan;
        intervalNs = lengthNs;
        beforeCut = publish;
        running = true;
        awaitsData = publish != null;
        originNs = nowNs;
        lastArrivalNs = nowNs;
        boundaryNs = plan.boundaryAfter(0, intervalNs);
        Measurements unused = totals.cutInterval();
    }

    /** Tells a receiver how long after the opening its first packet can come, which is a round trip. */
    public void expectDataAfter(long delayNs) {
        firstPacketWaitNs = FIRST_PACKET_WAIT_NS + delayNs;
    }

    /** Counts a sender's intervals from when it began to send, which in a cold JVM is well after the opening. */
    public void moveStartTo(long timeNs) {
        originNs = timeNs;
    }

    /** Counts a receiver's intervals from a packet that its protocol knows to be the first, if none has been cut. */
    public void startWithPacketAt(long arrivalNs) {
        originNs = awaitsData ? arrivalNs : originNs;
    }

    /** Returns a second queue of this end's intervals from now on, for the peer to fetch. */
    public IntervalQueue offer() {
        offered = new IntervalQueue();
        return offered;
    }

    /** Is called before a data packet is counted, with whether that is the first to arrive and left at the start. */
    public void onArrival(boolean isFirst, long arrivalNs, long nowNs) {
        originNs = awaitsData && isFirst ? arrivalNs : originNs;
        awaitsData = false;
        cutUpTo(arrivalNs);
        lastArrivalNs = arrivalNs;
        lastReadNs = nowNs;
        recheckNs = TestPlan.NEVER;
    }

    /** Returns when {@link #onTimer} is next needed. */
    public long dueNs() {
        if (boundaryNs == TestPlan.NEVER || beforeCut == null) {
            return boundaryNs == TestPlan.NEVER ? boundaryNs : originNs + boundaryNs;
        }
        long quietNs = Math.max(originNs + boundaryNs, lastReadNs) + (awaitsData ? firstPacketWaitNs : QUIET_NS);
        return recheckNs == TestPlan.NEVER ? quietNs : recheckNs;
    }

    public void onTimer(long nowNs) {
        if (dueNs() > nowNs) {
            return;
        }
        if (beforeCut == null) {
            cutUpTo(nowNs);
        } else if (recheckNs == TestPlan.NEVER) {
            recheckNs = nowNs + RECHECK_NS;
        } else {
            awaitsData = false;
            cutUpTo(recheckNs - QUIET_NS);
            recheckNs = TestPlan.NEVER;
        }
    }

    private void cutUpTo(long timeNs) {
        while (timeNs - originNs >= boundaryNs) {
            cut(boundaryNs, false);
            boundaryNs = plan.boundaryAfter(boundaryNs, intervalNs);
        }
    }

    /** Ends the last interval with the data, unless that has been done. */
    public void finish(long nowNs) {
        if (running) {
            running = false;
            boundaryNs = TestPlan.NEVER;
            long endNs = beforeCut == null ? Math.min(nowNs - originNs, plan.endNs()) : lastArrivalNs - originNs;
            // Its end is what tells it from the one before.
            cut(Math.max(cutNs + 1, endNs), true);
        }
    }

    private void cut(long endNs, boolean last) {
        if (beforeCut != null) {
            beforeCut.run();
        }
        cutNs = endNs;
        Interval interval = new Interval(endNs, totals.cutInterval(), true);
        interval.figures().set(Counter.MEASURED_NS, Math.max(0, lastArrivalNs - originNs));
        own.add(interval, last);
        if (offered != null) {
            offered.add(interval, last);
        }
    }
}
