package io.evenflow.engine.counters;

import io.evenflow.CounterTypes;
import io.evenflow.Flow;
import io.evenflow.engine.agent.FlowRegister;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.agrona.collections.ArrayListUtil;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.NanoClock;
import org.agrona.concurrent.status.CountersManager;

/**
 * Copies an engine's figures to a CountersManager, in rounds. A round takes the totals, looks for new flows, and visits
 * every flow. It is spread over many turns, so that each stays short however many flows there are.
 */
public final class CountersAgent implements Agent {
    /** From the start of one round to that of the next. */
    static final long PERIOD_NS = 100_000_000;

    private static final int FLOWS_PER_TURN = 8;
    private static final int BETWEEN_ROUNDS = -1;

    /** The figures of the whole engine. */
    enum EngineFigure {
        FLOWS_ACTIVE,
        FLOWS_STARTED,
        FLOWS_FAILED,
        COUNTERS_UNPUBLISHED
    }

    private final List<FlowRegister> registers;
    private final NanoClock clock;
    private final CounterSlots slots;
    private final FigureCounters engine;
    private final ArrayList<PublishedFlow> flows = new ArrayList<>();
    private final Set<Flow> known = new HashSet<>();

    private Iterator<FlowRegister> unsearched = Collections.emptyIterator();
    private Iterator<Flow> search = Collections.emptyIterator();
    private long startedAtSearch;
    private long lastNumber;
    private int next = BETWEEN_ROUNDS;
    private int unpublished;
    private long roundDueNs;
    private boolean closed;

    /** Makes the agent of an engine, which has a register for each pacing thread. It does not yet touch the manager. */
    public CountersAgent(
            List<FlowRegister> registers, CountersManager manager, Consumer<String> notices, NanoClock clock) {
        this.registers = registers;
        this.clock = clock;
        slots = new CounterSlots(manager, notices);
        engine = new FigureCounters(slots, 0, "engine", EngineFigure.values().length);
        roundDueNs = clock.nanoTime();
    }

    @Override
    public String roleName() {
        return "evenflow-counters";
    }

    @Override
    public int doWork() {
        if (closed || (next == BETWEEN_ROUNDS && clock.nanoTime() - roundDueNs < 0)) {
            return 0;
        }
        if (next == BETWEEN_ROUNDS) {
            startRound();
        }
        for (int steps = 0; steps < FLOWS_PER_TURN && next != BETWEEN_ROUNDS; steps++) {
            step();
        }
        return 1;
    }

    /** The engine's figures come first, so that a manager with little room has those. */
    private void startRound() {
        roundDueNs = clock.nanoTime() + PERIOD_NS;
        next = 0;
        long active = 0;
        long started = 0;
        long failed = 0;
        for (int i = 0; i < registers.size(); i++) {
            active += registers.get(i).count();
            started += registers.get(i).started();
            failed += registers.get(i).failed();
        }
        publish(EngineFigure.FLOWS_ACTIVE, active);
        publish(EngineFigure.FLOWS_STARTED, started);
        publish(EngineFigure.FLOWS_FAILED, failed);
        publish(EngineFigure.COUNTERS_UNPUBLISHED, unpublished);
        if (started != startedAtSearch) {
            startedAtSearch = started;
            unsearched = registers.iterator();
        }
    }

    private void publish(EngineFigure figure, long value) {
        engine.publish(figure.ordinal(), CounterTypes.ENGINE, figure.name(), value);
    }

    private void step() {
        if (search.hasNext()) {
            Flow flow = search.next();
            if (known.add(flow)) {
                flows.add(new PublishedFlow(flow, ++lastNumber, slots));
            }
        } else if (unsearched.hasNext()) {
            search = unsearched.next().flows();
        } else if (next < flows.size()) {
            visit(flows.get(next));
        } else {
            next = BETWEEN_ROUNDS;
            unpublished = slots.endRound();
        }
    }

    private void visit(PublishedFlow published) {
        if (published.flow().state() == Flow.State.CLOSED) {
            published.free();
            known.remove(published.flow());
            ArrayListUtil.fastUnorderedRemove(flows, next);
        } else {
            published.publish();
            next++;
        }
    }

    @Override
    public void onClose() {
        closed = true;
        flows.forEach(PublishedFlow::free);
        flows.clear();
        known.clear();
        engine.free();
    }
}
