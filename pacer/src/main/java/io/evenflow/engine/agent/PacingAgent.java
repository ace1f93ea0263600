package io.evenflow.engine.agent;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Threading;
import io.evenflow.engine.io.ReceivePath.Polling;
import io.evenflow.engine.io.Transport;
import io.evenflow.engine.io.XdpDevices;
import io.evenflow.tfrc.core.crypto.KeyWorker;
import io.evenflow.tfrc.core.send.ControlLoop;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.function.BooleanSupplier;
import org.agrona.collections.ArrayListUtil;
import org.agrona.concurrent.ManyToOneConcurrentArrayQueue;
import org.jspecify.annotations.Nullable;

/** The duty cycle that sends each packet at its time, and receives in between. */
public final class PacingAgent {
    /** The most flows and listeners that one engine serves at a time. */
    public static final int MAX_TASKS = 16_384;

    /** The thread wakes this long before a packet is due and spins the rest, since a wake-up is often 100 µs late. */
    private static final long SPIN_BEFORE_NS = 250_000;

    /** Receiving could make a packet late, so it waits while one is due this soon, ... */
    private static final long QUIET_BEFORE_NS = 2_000;
    /** ... but never for longer than this. */
    private static final long MAX_POLL_GAP_NS = 5_000;

    /** A task is told this long before its send is due. */
    private static final long ANNOUNCE_BEFORE_NS = 8_000;

    /** How soon a send path that has a backlog is flushed again, if nothing else wakes the thread. */
    private static final long FLUSH_AGAIN_NS = 50_000;

    private static final long MAX_GRANULARITY_NS = 20_000;
    private static final int MAX_WATCHED = 8;
    private static final int POLLS_AFTER_NAP = 8;
    private static final int RUNS_PER_TURN = 64;

    // A task is in the queue once at most, but one that has ended may still be there when its successor arrives.
    private final ManyToOneConcurrentArrayQueue<Task> runRequests = new ManyToOneConcurrentArrayQueue<>(2 * MAX_TASKS);
    private final Set<Task> tasks = ConcurrentHashMap.newKeySet();
    private final FlowRegister flows = new FlowRegister();
    private final DeadlineHeap<Task> sends = new DeadlineHeap<>(MAX_TASKS);
    private final DeadlineHeap<Task> timers = new DeadlineHeap<>(MAX_TASKS);
    private final PollModeration moderation = new PollModeration();
    private final List<Task> watched = new ArrayList<>();

    /** One for each shared socket at most. */
    private final ArrayList<DeferredSend> deferred = new ArrayList<>();

    private final Waker waker = new Waker();
    private final KeyThread keyThread = new KeyThread();
    private final EngineWaiter waiter;
    private final ControlLoop control;
    private final Transport transport;
    private final Idler idler;
    private final EngineLog log;
    private final boolean alwaysSpin;
    private final boolean ownsThread;

    private long nowNs = System.nanoTime();
    private long granularityNs;
    private long polledNs;
    private long announcedNs;
    private long nappedNs;
    private long flushAgainNs = Connection.NEVER;

    /** Why no more tasks are taken, once none are. */
    private @Nullable Failure refusal;

    private @Nullable Throwable refusalCause;
    private volatile boolean shut;

    /** Opens the transport. Call it on the thread that will run the agent. */
    public PacingAgent(
            EngineSettings settings, ControlLoop control, EngineWaiter waiter, @Nullable XdpDevices standIn) {
        this.control = control;
        this.waiter = waiter;
        log = new EngineLog(settings);
        try {
            transport = Transport.open(settings.withNoticeHandler(log::notice), waker.eventFd(), standIn);
        } catch (RuntimeException e) {
            waker.close();
            throw e;
        }
        idler = new Idler(waker, transport.receive(), () -> !runRequests.isEmpty());
        alwaysSpin = settings.alwaysSpin();
        ownsThread = settings.threading() != Threading.CALLER;
    }

    /** Returns the paths in use. */
    public Transport transport() {
        return transport;
    }

    /** Returns what runs the controllers of this agent's senders. */
    public ControlLoop control() {
        return control;
    }

    /** Returns what does slow work on keys, on a thread of its own. */
    public KeyWorker keyWorker() {
        return keyThread;
    }

    /** Returns how many flows it serves, to any thread. */
    public int flowCount() {
        return flows.count();
    }

    /** Returns its flows, to any thread. */
    public FlowRegister flows() {
        return flows;
    }

    /** Returns whether the thread spins for every packet, however slow its flow. */
    public boolean alwaysSpins() {
        return alwaysSpin;
    }

    /** Returns where notices and log lines go. */
    public EngineLog log() {
        return log;
    }

    /** Returns t_gran: how long a turn of the loop has lately taken. */
    public long granularityNs() {
        return granularityNs;
    }

    /** Returns the time as last read. */
    public long nowNs() {
        return nowNs;
    }

    /** Reads the clock again, after something slow. */
    public long readClock() {
        nowNs = System.nanoTime();
        return nowNs;
    }

    /**
     * Takes a new task, from any thread.
     *
     * @throws EvenflowException if there are too many or the agent has shut down; the task is then discarded
     */
    public synchronized void admit(Task task) {
        // A flow that finishes with the engine may still need a connection for the payloads that it has accepted.
        if ((refusal != null && (shut || !task.isConnection())) || tasks.size() >= MAX_TASKS) {
            task.discard();
            throw refusal != null
                    ? new EvenflowException(refusal.cause(), refusal.reason(), refusalCause)
                    : new EvenflowException("an engine serves " + MAX_TASKS + " flows at most");
        }
        tasks.add(task);
        flows.add(task);
        requestRun(task);
    }

    /** Takes no more tasks, for a reason that each later caller is given. Returns those that it has. */
    synchronized List<Task> refuseTasks(Failure reason, @Nullable Throwable cause) {
        refusal = reason;
        refusalCause = cause;
        return List.copyOf(tasks);
    }

    int taskCount() {
        return tasks.size();
    }

    /** Returns the way to wait for something that this agent does. */
    public EngineWaiter waiter() {
        return waiter;
    }

    /** Waits for something that this agent does, on behalf of a close, which throws nothing. */
    public void awaitQuietly(CountDownLatch done, Duration timeout) {
        try {
            waiter.await(done, timeout.toNanos());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Has a task run soon. Any thread may call this. It neither blocks nor allocates. */
    public void requestRun(Task task) {
        if (!task.runRequested.get() && !task.runRequested.getAndSet(true)) {
            runRequests.offer(task);
            waker.wake();
        }
    }

    /** Ends a sleep, from any thread. */
    public void wake() {
        waker.wake();
    }

    /** Sets when a task must run to the microsecond, and when it must run but may be woken late. */
    public void setDeadlines(Task task, long sendNs, long timerNs) {
        sends.set(task.sendDeadline, sendNs);
        timers.set(task.timerDeadline, timerNs);
    }

    /** Brings a task's timer forward. */
    public void advanceTimer(Task task, long timerNs) {
        timers.advance(task.timerDeadline, timerNs);
    }

    /**
     * Has a task asked for news in every turn, which is quicker than a request to run from another core. Returns false
     * if the turns may pause, or watches enough tasks already.
     */
    public boolean watch(Task task) {
        return alwaysSpin && ownsThread && watched.size() < MAX_WATCHED && watched.add(task);
    }

    /** Sets how long a task's datagrams may wait in its socket, so that the thread wakes less often. */
    public void setPatience(Task task, long patienceNs) {
        idler.naps.count(task.patienceNs, -1);
        idler.naps.count(patienceNs, 1);
        task.patienceNs = patienceNs;
    }

    /** Has datagrams read at once for a while, since a handshake that has begun will be timed. */
    public void suspendNaps() {
        idler.naps.suspend(nowNs);
    }

    /** Returns how long the thread chose to ignore its sockets, just before the datagrams at hand were read. */
    public long nappedNs() {
        return nappedNs;
    }

    /** Has a send flushed at the end of this turn, and of later ones until it has nothing left. */
    public void defer(DeferredSend send) {
        deferred.add(send);
    }

    /** Forgets a task that has freed its resources. */
    public void retire(Task task) {
        task.ended = true;
        watched.remove(task);
        setPatience(task, NapPolicy.MAX_NAP_NS);
        task.runRequested.set(true);
        setDeadlines(task, Connection.NEVER, Connection.NEVER);
        tasks.remove(task);
        flows.remove(task);
    }

    /** Does one turn, and returns the amount of work done. */
    public int doWork() {
        long previousNs = nowNs;
        long turnNs = Math.min(readClock() - previousNs, MAX_GRANULARITY_NS);
        granularityNs += (turnNs - granularityNs) >> 3;
        if (ownsThread && sends.earliestNs() - nowNs <= QUIET_BEFORE_NS) {
            // Nothing else would be done before then, and reading only the clock ends the wait more exactly.
            for (long dueNs = sends.earliestNs(); nowNs < dueNs; ) {
                readClock();
            }
        }
        long startNs = nowNs;
        int work = runSends();
        if (work > 0) {
            granularityNs += Math.min(nowNs - startNs, MAX_GRANULARITY_NS) >> 3;
        }
        announceNextSend();
        if (sends.earliestNs() - nowNs > QUIET_BEFORE_NS || nowNs - polledNs > MAX_POLL_GAP_NS) {
            polledNs = nowNs;
            int arrivals = (nappedNs > 0 ? receiveAfterNap() : 0) + runWatched() + runRequested(startNs) + receive();
            if (arrivals > 0) {
                idler.onArrivals(arrivals, flows.liveStreams(), readClock());
            }
            work += arrivals + runTimers(startNs);
        }
        return work + flush();
    }

    private int flush() {
        flushAgainNs = transport.send().flush() ? nowNs + FLUSH_AGAIN_NS : Connection.NEVER;
        int done = 0;
        for (int i = deferred.size() - 1; i >= 0; i--) {
            long againNs = deferred.get(i).flush();
            flushAgainNs = Math.min(flushAgainNs, againNs);
            if (againNs == Connection.NEVER) {
                ArrayListUtil.fastUnorderedRemove(deferred, i);
                done++;
            }
        }
        return done;
    }

    private void announceNextSend() {
        long dueNs = sends.earliestNs();
        if (dueNs != announcedNs && dueNs - nowNs < ANNOUNCE_BEFORE_NS && dueNs - nowNs > QUIET_BEFORE_NS) {
            announcedNs = dueNs;
            sends.earliest().beforeSend(nowNs);
        }
    }

    /** Reads all that came during a nap, before anything else gives a connection a later time than theirs. */
    private int receiveAfterNap() {
        int total = 0;
        int delivered = 1;
        for (int polls = 0; polls < POLLS_AFTER_NAP && delivered > 0; polls++) {
            delivered = receive();
            total += delivered;
        }
        if (delivered > 0) {
            // More came than these polls could read.
            suspendNaps();
        }
        nappedNs = 0;
        return total;
    }

    private int receive() {
        if (!alwaysSpin && !moderation.allowsPoll(nowNs)) {
            return 0;
        }
        int delivered = transport.receive().poll();
        moderation.onPoll(delivered, nowNs);
        if (delivered > 0) {
            idler.naps.onArrivals(delivered, flows.liveStreams(), nowNs);
        }
        // Reading a socket outright is a system call, for which an offer that has just come would have to wait.
        Polling lightLoad = alwaysSpin && !flows.hasOffered() ? Polling.LOW_LATENCY : Polling.WAITING;
        transport.receive().setPolling(moderation.isBusy() ? Polling.BATCHES : lightLoad);
        return delivered;
    }

    private int runSends() {
        int runs = 0;
        // Only what was due at the start: a flow that is always due must not keep its own feedback waiting.
        for (long startNs = nowNs; runs < RUNS_PER_TURN && sends.earliestNs() <= startNs; runs++) {
            run(sends.earliest());
        }
        return runs;
    }

    private int runTimers(long turnStartNs) {
        int runs = 0;
        for (long startNs = nowNs; runs < RUNS_PER_TURN && timers.earliestNs() <= startNs; runs++) {
            run(timers.earliest());
            if (yieldsToSend(turnStartNs, startNs)) {
                return runs + 1;
            }
        }
        return runs;
    }

    /**
     * Returns whether a step of the turn should end because a send is due. It first gets as much time as the turn took
     * before it, or a flooded flow, which is always due, would leave one run in each turn to all the others.
     */
    private boolean yieldsToSend(long turnStartNs, long stepStartNs) {
        return sends.earliestNs() <= nowNs && readClock() - stepStartNs >= stepStartNs - turnStartNs;
    }

    private int runWatched() {
        int runs = 0;
        // Backwards, since a task that ends removes itself.
        for (int i = watched.size() - 1; i >= 0; i--) {
            if (watched.get(i).hasNews()) {
                run(watched.get(i));
                runs++;
            }
        }
        return runs;
    }

    private int runRequested(long turnStartNs) {
        long startNs = nowNs;
        int runs = 0;
        for (Task task; runs < RUNS_PER_TURN && (task = runRequests.poll()) != null; runs++) {
            if (!task.ended) {
                task.runRequested.set(false);
                readClock();
                run(task);
                if (yieldsToSend(turnStartNs, startNs)) {
                    return runs + 1;
                }
            }
        }
        return runs;
    }

    private void run(Task task) {
        try {
            if (!task.started) {
                task.started = true;
                task.start(nowNs);
            }
            task.run(nowNs);
        } catch (Throwable e) {
            Failure reason = log.failureOf(e);
            if (!task.ended) {
                task.abort(reason, nowNs);
            }
        }
    }

    /** Returns when a turn is next needed, unless something arrives or is offered before then. */
    public long deadlineNs() {
        long dueNs = Math.min(Math.min(sends.earliestNs(), timers.earliestNs()), flushAgainNs);
        return runRequests.isEmpty() ? dueNs : nowNs;
    }

    /** Keeps the thread from sleeping before the given time. */
    public void stayAwakeUntil(long timeNs) {
        idler.stayAwakeUntil(timeNs);
    }

    /** Spins once, or sleeps if nothing is due soon, until the given time at the latest or until stop turns true. */
    public void idle(long wakeByNs, BooleanSupplier stop) {
        long wakeNs = Math.min(Math.min(sends.earliestNs() - SPIN_BEFORE_NS, timers.earliestNs()), wakeByNs);
        wakeNs = Math.min(wakeNs, flushAgainNs);
        if (alwaysSpin && flows.count() > 0) {
            return;
        }
        long startNs = nowNs;
        long napNs = idler.sleep(wakeNs, nowNs, stop);
        if (napNs >= 0) {
            // Any time beyond the nap is a pause of the host, which the protocols deal with.
            nappedNs = Math.min(readClock() - startNs, napNs);
        }
    }

    /** Aborts every task, those not yet started too, and frees the transport. */
    public void shutDown(Failure reason, @Nullable Throwable cause) {
        Throwable broken = null;
        shut = true;
        for (Task task : refuseTasks(reason, cause)) {
            try {
                if (!task.ended) {
                    task.abort(reason, readClock());
                }
            } catch (RuntimeException | Error e) {
                // What broke the engine may break an abort too, and the other tasks must still end.
                broken = e;
            }
            task.abandon(reason);
        }
        keyThread.close();
        transport.close();
        waker.close();
        if (broken != null && cause == null) {
            log.debug("a flow could not be aborted", broken);
        }
    }
}
