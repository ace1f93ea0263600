package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A named stream of a gateway, from the first attempt to open it until it has closed. The gateway's thread calls it,
 * and any thread may ask for its {@link #relay}.
 */
final class GatewayStream {
    private static final long RETRY_NS = 1_000_000_000;

    /** A stream that has run for this long had recovered, so the same failure is news again. */
    private static final long RECOVERED_NS = 30_000_000_000L;

    final RelaySettings settings;
    private final Engine engine;
    private final Consumer<String> log;
    private volatile @Nullable Relay relay;
    private long retryNs = System.nanoTime();
    private String lastFailure = "";
    private String lastLine = "";
    private long printedNs;

    GatewayStream(Engine engine, RelaySettings settings, Consumer<String> log) {
        this.engine = engine;
        this.settings = settings;
        this.log = log;
        settings.notices().forEach(log);
    }

    /** Returns null while it is not open. */
    @Nullable
    Relay relay() {
        return relay;
    }

    /** Opens its ends, or throws {@link EvenflowException}. */
    void open() throws InterruptedException {
        HeldLog held = new HeldLog();
        Relay opened = new Relay(engine, settings, held);
        held.release();
        lastLine = opened.line();
        printedNs = System.nanoTime();
        relay = opened;
    }

    /** Holds what the ends say until all have opened, so that an attempt which fails announces none of them. */
    private final class HeldLog implements Consumer<String> {
        private final List<String> lines = new ArrayList<>();
        private boolean released;

        @Override
        public synchronized void accept(String line) {
            if (released) {
                log.accept(line);
            } else {
                lines.add(line);
            }
        }

        synchronized void release() {
            released = true;
            lines.forEach(log);
        }
    }

    /** Returns whether it is not open, and the time for another attempt has come. */
    boolean isDue() {
        return relay == null && System.nanoTime() - retryNs >= 0;
    }

    /** Says why it could not open or go on, unless that was the last cause too, and puts off the next attempt. */
    void onFailure(EvenflowException failure) {
        String reason = String.valueOf(failure.getMessage());
        if (!reason.equals(lastFailure) || System.nanoTime() - retryNs > RECOVERED_NS) {
            log.accept(reason + "; trying again");
        }
        lastFailure = reason;
        retryNs = System.nanoTime() + RETRY_NS;
    }

    /** Prints its figures, if the interval has passed and they have changed. */
    void printFigures(long intervalNs) {
        Relay open = relay;
        if (open != null && intervalNs > 0 && System.nanoTime() - printedNs >= intervalNs) {
            printedNs = System.nanoTime();
            String line = open.line();
            if (!line.equals(lastLine)) {
                log.accept(line);
            }
            lastLine = line;
        }
    }

    /** Takes it out of service, and returns what closes its ends. That may take seconds, on any thread. */
    Callable<Boolean> detach(boolean printsFigures) {
        Relay open = relay;
        relay = null;
        return () -> {
            if (open != null) {
                open.close();
                if (printsFigures) {
                    log.accept("stopped; " + open.line());
                }
            }
            return true;
        };
    }
}
