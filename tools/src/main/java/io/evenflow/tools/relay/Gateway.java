package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.SignalGrace;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/**
 * Runs named streams on one engine. One thread calls every method but {@link #streams}.
 *
 * <p>A named stream that fails is opened again, and the others go on. A relay is a gateway with one stream that has no
 * name. That stream's end or failure is the gateway's too.
 */
public final class Gateway {
    /** The name of a relay's only stream. */
    public static final String UNNAMED = "";

    private static final long POLL_MS = 100;

    /** A new stream may need the port of one that is closing, so it waits up to this long for those. */
    private static final long HANDOVER_NS = 1_000_000_000;

    /** A stream's input and then its output may each take two latencies to close, and pacing by PCR one more. */
    private static final Duration MAX_PLAYOUT = FlowSettings.MAX_LATENCY.multipliedBy(5);

    private final Engine engine;
    private final Console console;

    /** The streams that are closing, each on a thread of its own, since a silent peer makes that take seconds. */
    private final List<FutureTask<Boolean>> closing = new ArrayList<>();

    /** It is replaced and never changed, so that any thread may read it. */
    private volatile Map<String, GatewayStream> streams = Map.of();

    private long updatedNs;

    /** What an update did to the streams, by their names. */
    public record Changes(List<String> added, List<String> changed, List<String> removed, int unchanged) {}

    /** Makes one with no streams. */
    public Gateway(Engine engine, Console console) {
        this.engine = engine;
        this.console = console;
    }

    /**
     * Opens the first streams, in order.
     *
     * @throws EvenflowException if one cannot open, as when its port is busy
     */
    public void open(Map<String, RelaySettings> settings) throws InterruptedException {
        update(settings);
        for (Map.Entry<String, GatewayStream> each : streams.entrySet()) {
            try {
                each.getValue().open();
            } catch (EvenflowException e) {
                throw new EvenflowException(e.failureCause(), prefix(each.getKey()) + e.getMessage(), e);
            }
        }
    }

    /**
     * Makes these the streams, and returns at once. A stream whose settings are the same object as before is left
     * alone. The others close in order, and the new ones open once those have freed their ports.
     */
    public Changes update(Map<String, RelaySettings> settings) {
        Map<String, GatewayStream> before = streams;
        Map<String, GatewayStream> after = new LinkedHashMap<>();
        List<String> added = new ArrayList<>();
        List<String> changed = new ArrayList<>();
        settings.forEach((name, wanted) -> {
            GatewayStream stream = before.get(name);
            if (stream == null || !stream.settings.equals(wanted)) {
                (stream == null ? added : changed).add(name);
                stream = new GatewayStream(engine, wanted, line -> console.warn(prefix(name) + line));
            }
            after.put(name, stream);
        });
        List<String> removed = before.keySet().stream()
                .filter(name -> !after.containsKey(name))
                .toList();
        streams = after;
        updatedNs = System.nanoTime();
        Stream.concat(changed.stream(), removed.stream())
                .forEach(name -> stop(name, Objects.requireNonNull(before.get(name))));
        return new Changes(added, changed, removed, after.size() - added.size() - changed.size());
    }

    private static String prefix(String name) {
        return name.equals(UNNAMED) ? "" : name + ": ";
    }

    /** Returns every stream by its name, in order, or nothing for one that is not open now. Any thread may call it. */
    public Map<String, Optional<Relay>> streams() {
        Map<String, Optional<Relay>> relays = new LinkedHashMap<>();
        streams.forEach((name, stream) -> relays.put(name, Optional.ofNullable(stream.relay())));
        return relays;
    }

    /**
     * Runs the streams until the thread is interrupted or the unnamed stream ends, and then closes them all in order.
     *
     * @param interval the time between a stream's lines of figures, or zero for none
     * @param eachTurn runs about ten times a second, and may call {@link #update}
     * @throws EvenflowException if the unnamed stream or the engine fails
     */
    public void run(Duration interval, Runnable eachTurn) throws InterruptedException {
        try {
            while (poll(interval.toNanos())) {
                console.printNotices();
                eachTurn.run();
                Thread.sleep(POLL_MS);
            }
        } catch (InterruptedException e) {
            // A signal is how a live stream is meant to end.
            SignalGrace.extendBy(MAX_PLAYOUT);
            streams.forEach(this::stop);
        } finally {
            streams.values().forEach(stream -> close(stream.detach(false)));
            for (FutureTask<Boolean> task : closing) {
                await(task);
            }
        }
    }

    private boolean poll(long intervalNs) throws InterruptedException {
        // No stream could open again, so only a new process helps.
        if (engine.isClosed()) {
            throw new EvenflowException(
                    FailureCause.ENGINE_CLOSED, engine.failure().orElse("the engine has closed"), null);
        }
        for (FutureTask<Boolean> task : closing.stream().filter(Future::isDone).toList()) {
            closing.remove(task);
            await(task);
        }
        boolean mayOpen = closing.isEmpty() || System.nanoTime() - updatedNs > HANDOVER_NS;
        for (Map.Entry<String, GatewayStream> each : streams.entrySet()) {
            GatewayStream stream = each.getValue();
            Relay relay = stream.relay();
            try {
                if (relay != null && !relay.poll()) {
                    relay.drain();
                    return false;
                } else if (mayOpen && stream.isDue()) {
                    stream.open();
                }
                stream.printFigures(intervalNs);
            } catch (EvenflowException e) {
                if (each.getKey().equals(UNNAMED)) {
                    throw e;
                }
                stream.onFailure(e);
                close(stream.detach(false));
            }
        }
        return true;
    }

    private void stop(String name, GatewayStream stream) {
        Optional.ofNullable(stream.relay()).ifPresent(Relay::stop);
        // A relay's command prints its figures itself, as they decide its status.
        close(stream.detach(!name.equals(UNNAMED)));
    }

    private void close(Callable<Boolean> work) {
        FutureTask<Boolean> task = new FutureTask<>(work);
        closing.add(task);
        Thread.ofVirtual().name("evenflow-close").start(task);
    }

    private static void await(FutureTask<Boolean> task) throws InterruptedException {
        try {
            task.get();
        } catch (ExecutionException e) {
            throw e.getCause() instanceof RuntimeException failure ? failure : new IllegalStateException(e.getCause());
        }
    }
}
