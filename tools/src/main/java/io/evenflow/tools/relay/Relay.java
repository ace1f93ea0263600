package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.flow.Counter;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.run.Console;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Passes datagrams from an input to an output, until the input ends or the thread is interrupted. */
public final class Relay {
    private static final Duration CLOSE_PATIENCE = Duration.ofSeconds(5);
    private static final long TEND_MS = 100;
    private static final int STREAM_BUFFER_BYTES = 64 << 10;

    private final Duration drainTimeout;
    private final Console console;
    private final Books books = new Books();
    private final Output output;
    private final Input input;
    private final List<Figure> figures;

    /** Opens both ends. */
    public Relay(Engine engine, Route route, Console console) {

        drainTimeout = route.settings().drainTimeout();
        this.console = console;
        Output out = route.writesStream()
                ? new StreamOutput(
                        new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), STREAM_BUFFER_BYTES),
                        route.settings())
                : new NetworkOutput(engine, route, console);
        output = out;
        input = route.from().equals(Route.STREAM)
                ? new StreamInput(System.in, out, books)
                : new NetworkInput(
                        engine,
                        route,
                        (buffer, offset, length) -> books.enter(length, out.offer(buffer, offset, length)),
                        console);
        figures = Figure.all(books, input, out);
    }

    /**
     * Relays, and then drains the output.
     *
     * @param interval the time between lines of figures, or zero for none
     * @param metricsAddress where to serve metrics, if anywhere
     */
    public void run(Duration interval, @Nullable InetSocketAddress metricsAddress) throws InterruptedException {
        try (Metrics metrics = metricsAddress == null ? null : new Metrics(metricsAddress, figures, input, output)) {
            if (metrics != null) {
                console.warn("metrics on port " + metrics.port() + ", at /metrics");
            }
            relay(interval.toNanos());
            // The input has ended by itself, so there is no hurry.
            output.close(drainTimeout.plus(CLOSE_PATIENCE));
        } catch (InterruptedException e) {
            // A signal is how a relay is meant to end.
        } finally {
            input.close(CLOSE_PATIENCE);
            output.close(CLOSE_PATIENCE);
        }
    }

    private void relay(long intervalNs) throws InterruptedException {
        String lastLine = line();
        for (long saidNs = System.nanoTime(); input.tend(); Thread.sleep(TEND_MS)) {
            output.tend();
            console.printNotices();
            if (intervalNs > 0 && System.nanoTime() - saidNs >= intervalNs && !line().equals(lastLine)) {
                saidNs = System.nanoTime();
                lastLine = line();
                console.warn(lastLine);
            }
        }
    }

    /**
     * Checks, once the engine has closed, that all that was read from standard input was sent. Unlike a live stream, it
     * could have waited, so a drop is a failure.
     *
     * @throws EvenflowException if it was not
     */
    public void requireWhole() {
        if (input instanceof StreamInput) {
            long unsent = books.datagramsIn() - output.total(Counter.PAYLOADS_SENT);
            Optional<String> failure = output.failure();
            if (unsent > 0 || failure.isPresent()) {
                throw new EvenflowException((unsent > 0
                                ? unsent + " of the " + books.datagramsIn()
                                        + " datagrams of standard input were not sent"
                                : "some of standard input may not have arrived")
                        + failure.map(reason -> ": " + reason).orElse(""));
            }
        }
    }

    /** Returns the figures as a line of text, without the mishaps that have not happened. */
    public String line() {
        return IntStream.range(0, figures.size())
                        .filter(i -> i < 3 || figures.get(i).count().getAsLong() > 0)
                        .mapToObj(i -> figures.get(i).count().getAsLong() + " "
                                + figures.get(i).phrase())
                        .collect(Collectors.joining(", "))
                + output.limitingReceiver()
                        .map(receiver -> ", limited by " + HumanFormat.address(receiver))
                        .orElse("");
    }

    /** Returns every figure by its key. */
    public Map<String, Long> totals() {
        Map<String, Long> totals = new LinkedHashMap<>();
        figures.forEach(figure -> totals.put(figure.key(), figure.count().getAsLong()));
        totals.put("input_buffer_bytes", (long) input.bufferBytes());
        return totals;
    }
}
