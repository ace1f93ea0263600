package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.result.RelayResult;
import io.evenflow.tools.result.ResultJson;
import io.evenflow.tools.run.Console;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Passes datagrams from an input to an output, until the input ends or the thread is interrupted. */
public final class Relay {
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);
    private static final long POLL_MS = 100;

    private final Duration drainTimeout;

    private final Console console;
    private final RelayCounters counters = new RelayCounters();
    private final RelayOutput output;
    private final RelayInput input;

    /** Opens both ends. */
    public Relay(Engine engine, RelaySettings settings, Console console) {
        drainTimeout = settings.flow.drainTimeout();

        this.console = console;
        settings.notices.forEach(console::warn);
        RelayOutput out = settings.to == null
                ? new StreamOutput(new FileOutputStream(FileDescriptor.out), settings.flow.maxAge())
                : new NetworkOutput(
                        engine, settings.to, settings.flowFor(settings.to, true), settings.maxViewers, console);
        output = out;
        PayloadHandler forward = (buffer, offset, length) -> counters.record(length, out.offer(buffer, offset, length));
        // System.in would read ahead, and so take bytes from a pipe that are neither sent nor counted.
        input = settings.from == null
                ? new StreamInput(new FileInputStream(FileDescriptor.in), out, counters, settings.chunkBytes)
                : new NetworkInput(
                        engine,
                        settings.from,
                        settings.flowFor(settings.from, false),
                        settings.oneOff,
                        forward,
                        console);
    }

    /**
     * Relays, and then drains the output.
     *
     * @param interval the time between lines of figures, or zero for none
     * @param metricsAddress where to serve metrics, if anywhere
     */
    public void run(Duration interval, @Nullable InetSocketAddress metricsAddress) throws InterruptedException {
        try (MetricsServer metrics =
                metricsAddress == null ? null : new MetricsServer(metricsAddress, () -> result(null), output)) {
            if (metrics != null) {
                console.warn("metrics on port " + metrics.port() + ", at /metrics");
            }
            relay(interval.toNanos());
            // The input has ended by itself, so there is no hurry.
            output.close(drainTimeout.plus(CLOSE_TIMEOUT));
        } catch (InterruptedException e) {
            // A signal is how a relay is meant to end.
        } finally {
            input.close(CLOSE_TIMEOUT);
            output.close(CLOSE_TIMEOUT);
        }
    }

    private void relay(long intervalNs) throws InterruptedException {
        String lastLine = line();
        for (long printedNs = System.nanoTime(); input.poll(); Thread.sleep(POLL_MS)) {
            output.poll();
            console.printNotices();
            if (intervalNs > 0 && System.nanoTime() - printedNs >= intervalNs && !line().equals(lastLine)) {
                printedNs = System.nanoTime();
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
    public void requireAllSent() {
        if (input instanceof StreamInput) {
            RelayResult result = result(null);
            // With several viewers, each one's copy counts.
            long unsent = Math.max(
                    result.datagramsIn() - result.datagramsOut(),
                    result.droppedQueueFull() + result.droppedExpired() + result.droppedWithPictures());
            Optional<String> failure = output.failure();
            long lost = output.lostAtPeers();
            if (lost > 0) {
                console.warn("to: the path lost " + lost + " packets of standard input, which are not sent again");
            }
            if (unsent > 0 || failure.isPresent()) {
                throw new EvenflowException((unsent > 0
                                ? unsent + " of the " + counters.datagramsIn()
                                        + " datagrams of standard input were not sent"
                                : "some of standard input may not have arrived")
                        + failure.map(reason -> ": " + reason).orElse(""));
            }
        }
    }

    /** Returns the figures as a line of text, without the error counters that are zero. */
    public String line() {
        RelayResult result = result(null);
        Optional<InetSocketAddress> limiter =
                Optional.ofNullable(output.current()).flatMap(Flow::limitingReceiver);
        return Arrays.stream(RelayMetric.values())
                        .filter(metric -> metric.compareTo(RelayMetric.DATAGRAMS_OUT) <= 0 || metric.in(result) > 0)
                        .map(metric -> metric.in(result) + " " + metric.phrase)
                        .collect(Collectors.joining(", "))
                + limiter.map(receiver -> ", limited by " + HumanFormat.address(receiver))
                        .orElse("");
    }

    /** Returns the counters so far, with the error that ended the relay, if any. Any thread may call it. */
    public RelayResult result(@Nullable String error) {
        Flow inputFlow = input.current();
        return new RelayResult(
                ResultJson.FORMAT_VERSION,
                counters.datagramsIn(),
                counters.bytesIn(),
                output.total(Counter.PAYLOADS_SENT),
                output.total(Counter.PAYLOADS_EXPIRED),
                counters.offers(Offer.BACK_PRESSURE) + output.copiesRefused(Offer.BACK_PRESSURE),
                counters.offers(Offer.CLOSED) + output.total(Counter.PAYLOADS_DISCARDED),
                counters.offers(Offer.TOO_LONG) + output.copiesRefused(Offer.TOO_LONG),
                output.total(Counter.PAYLOADS_DROPPED_WITH_PICTURES),
                output.total(Counter.PICTURES_DROPPED),
                output.total(Counter.REPAIRS_SENT),
                input.total(Counter.PACKETS_REPAIRED),
                input.total(Counter.PACKETS_PAST_DEADLINE),
                input.total(Counter.PACKETS_UNRECOVERED),
                input.total(Counter.AUTHENTICATION_FAILURES),
                input.total(Counter.PACKETS_DUPLICATED) + input.total(Counter.PACKETS_TOO_LATE),
                input.total(Counter.PACKETS_LOST),
                input.total(Counter.SOCKET_DROPS),
                input.total(Counter.PAYLOADS_INCOMPLETE),
                output.total(Counter.UNREACHABLE_ERRORS),
                inputFlow == null ? 0 : inputFlow.socket().bufferBytes(),
                error);
    }
}
