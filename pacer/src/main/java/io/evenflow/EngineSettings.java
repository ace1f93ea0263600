package io.evenflow;

import io.evenflow.tfrc.core.settings.SettingValues;
import java.lang.invoke.MethodHandles;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** How an engine runs. Immutable: each {@code with} method checks its argument and returns a changed copy. */
public final class EngineSettings {
    private static final class Values extends SettingValues<Values> {
        Threading threading = Runtime.getRuntime().availableProcessors() >= 4 ? Threading.DEDICATED : Threading.SHARED;
        IoMode io = IoMode.AUTO;
        boolean zeroCopy;
        boolean sqPoll;
        boolean alwaysSpin;
        boolean socketSharing = true;
        List<Integer> cpus = List.of();

        @Nullable
        Consumer<String> noticeHandler;

        System.@Nullable Logger logger;

        Values() {
            super(MethodHandles.lookup());
        }
    }

    private final Values values;

    private EngineSettings(Values values) {
        this.values = values;
    }

    /** Returns the best I/O path available, on an unpinned thread, with notices sent to the system logger. */
    public static EngineSettings defaults() {
        return new EngineSettings(new Values());
    }

    private EngineSettings with(Consumer<Values> change) {
        return new EngineSettings(values.with(change));
    }

    /** Returns which threads run the agents. */
    public Threading threading() {
        return values.threading;
    }

    /** Chooses which threads run the agents. */
    public EngineSettings withThreading(Threading threading) {
        return with(v -> v.threading = Objects.requireNonNull(threading));
    }

    /** Returns the I/O path asked for. */
    public IoMode io() {
        return values.io;
    }

    /** Chooses the I/O path. */
    public EngineSettings withIo(IoMode io) {
        return with(v -> v.io = Objects.requireNonNull(io));
    }

    /** Returns whether io_uring is to send without copying. AF_XDP chooses its own mode. */
    public boolean zeroCopy() {
        return values.zeroCopy;
    }

    /** Sends with io_uring's SEND_ZC, which spares a real NIC's sender the copy. On loopback it is slower. */
    public EngineSettings withZeroCopy(boolean zeroCopy) {
        return with(v -> v.zeroCopy = zeroCopy);
    }

    /** Returns whether a kernel thread submits the sends. */
    public boolean sqPoll() {
        return values.sqPoll;
    }

    /** Sends through io_uring's SQPOLL thread, which spares the system call but needs a core to spare. */
    public EngineSettings withSqPoll(boolean sqPoll) {
        return with(v -> v.sqPoll = sqPoll);
    }

    /** Returns whether the pacing thread spins for as long as it has a flow. */
    public boolean alwaysSpin() {
        return values.alwaysSpin;
    }

    /** Keeps the pacing thread from sleeping while it has a flow, which spends a core to spare every wake-up. */
    public EngineSettings withAlwaysSpin(boolean alwaysSpin) {
        return with(v -> v.alwaysSpin = alwaysSpin);
    }

    /** Returns whether many slow flows to one peer share a socket. */
    public boolean socketSharing() {
        return values.socketSharing;
    }

    /**
     * Sets whether the slow flows that this engine opens to one peer share a socket once a thread has many. By default
     * they do, which makes each packet far cheaper. Without it, every flow has a source port of its own.
     */
    public EngineSettings withSocketSharing(boolean socketSharing) {
        return with(v -> v.socketSharing = socketSharing);
    }

    /** Returns the CPUs of the pacing threads. With none there is one thread, which is not pinned. */
    public List<Integer> cpus() {
        return values.cpus;
    }

    /**
     * Runs a pacing thread on each of these CPUs. A new flow goes to the thread that has the fewest, and stays there.
     * The callbacks of different flows may then run at the same time. A thread started from inside a callback inherits
     * the pin.
     */
    public EngineSettings withCpus(List<Integer> cpus) {
        List<Integer> copy = List.copyOf(cpus);
        for (int cpu : copy) {
            if (cpu < 0) {
                throw new IllegalArgumentException("the CPU must be 0 or more, not " + cpu);
            }
            if (Collections.frequency(copy, cpu) > 1) {
                throw new IllegalArgumentException("CPU " + cpu + " is named twice");
            }
        }
        return with(v -> v.cpus = copy);
    }

    /** Returns what takes the engine's notices. */
    public Consumer<String> noticeHandler() {
        return Objects.requireNonNullElse(
                values.noticeHandler, notice -> logger().log(System.Logger.Level.WARNING, notice));
    }

    /**
     * Sets what takes the engine's notices: a line for each fallback, such as going on without GSO. By default they are
     * logged as warnings.
     */
    public EngineSettings withNoticeHandler(Consumer<String> handler) {
        return with(v -> v.noticeHandler = Objects.requireNonNull(handler));
    }

    /** Returns the engine's logger, which by default is the system logger named {@code io.evenflow}. */
    public System.Logger logger() {
        return Objects.requireNonNullElseGet(values.logger, () -> System.getLogger("io.evenflow"));
    }

    /**
     * Sets the engine's logger, which is called on the pacing thread. {@code ERROR} is a failure of the engine or of an
     * event listener, {@code WARNING} a notice if no handler takes those, and {@code DEBUG} each flow's opening,
     * refusal and end.
     */
    public EngineSettings withLogger(System.Logger logger) {
        return with(v -> v.logger = Objects.requireNonNull(logger));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof EngineSettings settings && values.byName().equals(settings.values.byName());
    }

    @Override
    public int hashCode() {
        return values.byName().hashCode();
    }

    @Override
    public String toString() {
        return "EngineSettings" + values.byName();
    }
}
