package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.result.RelayResult;
import io.evenflow.tools.result.ResultJson;
import io.evenflow.tools.run.Console;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Collectors;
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
    }

    /**
     * Relays, and then drains the output.
     *
     * @param interval the time between lines of figures, or zero for none
     * @param metricsAddress where to serve metrics, if anywhere
     */
    public void run(Duration interval, @Nullable InetSocketAddress metricsAddress) throws InterruptedException {
        try (Metrics metrics =
                metricsAddress == null ? null : new Metrics(metricsAddress, () -> result(null), input, output)) {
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
        RelayResult result = result(null);
        return Arrays.stream(Figure.values())
                        .filter(figure -> figure.compareTo(Figure.DATAGRAMS_OUT) <= 0 || figure.in(result) > 0)
                        .map(figure -> figure.in(result) + " " + figure.phrase)
                        .collect(Collectors.joining(", "))
                + output.limitingReceiver()
                        .map(receiver -> ", limited by " + HumanFormat.address(receiver))
                        .orElse("");
    }

    /** Returns the counters so far, with the error that ended the relay, if any. Any thread may call it. */
    public RelayResult result(@Nullable String error) {
        return new RelayResult(
                ResultJson.FORMAT_VERSION,
                books.datagramsIn(),
                books.bytesIn(),
                output.total(Counter.PAYLOADS_SENT),
                output.total(Counter.PAYLOADS_EXPIRED),
                books.offers(Offer.BACK_PRESSURE),
                books.offers(Offer.CLOSED) + output.total(Counter.PAYLOADS_DISCARDED),
                books.offers(Offer.TOO_LONG),
                input.total(Counter.PACKETS_LOST),
                input.total(Counter.SOCKET_DROPS),
                input.total(Counter.PAYLOADS_INCOMPLETE),
                output.total(Counter.UNREACHABLE_ERRORS),
                input.bufferBytes(),
                error);
    }
}
