package io.evenflow.engine.agent;

import io.evenflow.Flow;
import io.evenflow.Sender;
import java.util.Iterator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** The flows of one pacing thread, and their totals, for any thread to read. */
public final class FlowRegister {
    private final Set<Flow> flows = ConcurrentHashMap.newKeySet();
    private final AtomicInteger count = new AtomicInteger();
    private final AtomicInteger offered = new AtomicInteger();
    private final AtomicInteger liveStreams = new AtomicInteger();
    private final AtomicLong started = new AtomicLong();
    private final AtomicLong failed = new AtomicLong();

    void add(Task task) {
        if (task instanceof Flow flow && !task.carriesData()) {
            flows.add(flow);
        } else if (task instanceof Flow flow) {
            flows.add(flow);
            count.incrementAndGet();
            offered.addAndGet(flow instanceof Sender ? 1 : 0);
            task.isLiveStream =
                    !flow.settings().latency().isZero() && !flow.settings().whole();
            liveStreams.addAndGet(task.isLiveStream ? 1 : 0);
            // Last, so that whoever sees the new total also finds the flow.
            started.incrementAndGet();
        }
    }

    void remove(Task task) {
        if (task instanceof Flow flow && flows.remove(flow) && task.carriesData()) {
            count.decrementAndGet();
            offered.addAndGet(flow instanceof Sender ? -1 : 0);
            liveStreams.addAndGet(task.isLiveStream ? -1 : 0);
        }
    }

    /** Counts a flow that has ended as a failure. */
    public void onFailure() {
        failed.incrementAndGet();
    }

    /**
     * Returns the flows that have not ended, as the application knows them: one that reconnects stands for its
     * connections. One that starts or ends meanwhile may or may not be among them.
     */
    public Iterator<Flow> flows() {
        return flows.stream().filter(flow -> !((Task) flow).isConnection()).iterator();
    }

    /** Returns how many flows have not ended. */
    public int count() {
        return count.get();
    }

    /** Returns how many flows were opened with a latency, and are not whole. */
    int liveStreams() {
        return liveStreams.get();
    }

    /** Returns whether any flow takes offers. */
    boolean hasOffered() {
        return offered.get() > 0;
    }

    /** Returns how many flows it has ever had. */
    public long started() {
        return started.get();
    }

    /** Returns how many of those have failed. */
    public long failed() {
        return failed.get();
    }
}
