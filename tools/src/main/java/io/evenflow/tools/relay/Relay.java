package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.tools.relay.settings.RelaySettings;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.RelayResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One stream of a {@link Gateway}: it passes datagrams from its inputs to its outputs. */
public final class Relay {
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    /** An output that is making progress is given as long as it needs, unless a signal comes. */
    private static final Duration NO_HURRY = Duration.ofDays(3650);

    private static final String STOPPED = "the relay was stopped before the end of the stream";

    private final RelayOutput output;
    private final RelayInput input;
    private final RelaySettings settings;
    private final RelayCounters counters = new RelayCounters();
    private boolean stoppedInWholeStream;

    /** Opens every end, or throws {@link EvenflowException} and leaves none open. */
    Relay(Engine engine, RelaySettings settings, Consumer<String> log) throws InterruptedException {
        this.settings = settings;
        output = settings.outputs().isEmpty()
                ? new StreamOutput(
                        new FileOutputStream(FileDescriptor.out),
                        settings.stream().flow().maxAge())
                : new OutputGroup(engine, settings, counters, log);
        try {
            // System.in would read ahead, and so take bytes from a pipe that are neither sent nor counted.
            input = settings.inputs().isEmpty()
                    ? new StreamInput(
                            new FileInputStream(FileDescriptor.in),
                            output,
                            counters,
                            settings.stream().chunks(),
                            settings.stream().flow().whole())
                    : new InputGroup(engine, settings, output, counters, log);
        } catch (RuntimeException e) {
            output.finish();
            throw e;
        }
    }

    /** Returns its inputs, seen as one. */
    public RelayInput input() {
        return input;
    }

    /** Returns its outputs, seen as one. */
    public RelayOutput output() {
        return output;
    }

    /** Returns the settings that it was opened with. */
    public RelaySettings settings() {
        return settings;
    }

    /**
     * Does the main thread's periodic work, and returns whether more datagrams may come.
     *
     * @throws EvenflowException if the stream cannot go on. It must still be closed.
     */
    boolean poll() {
        try {
            if (!input.poll()) {
                return false;
            }
            output.poll();
            return true;
        } catch (RuntimeException e) {
            input.abortWhole(String.valueOf(e.getMessage()));
            throw e;
        }
    }

    /** Waits for the outputs to send all that they have, once the input has ended. */
    void drain() throws InterruptedException {
        output.close(NO_HURRY);
    }

    /** Breaks off any whole stream that is under way, as the stream is about to be closed before its end. */
    void stop() {
        stoppedInWholeStream = input.abortWhole(STOPPED);
    }

    /** Closes the inputs, and then the outputs, which first send what they have queued. */
    void close() throws InterruptedException {
        input.close(CLOSE_TIMEOUT);
        output.close(CLOSE_TIMEOUT.plus(settings.stream().pcrDelay()));
    }

    /**
     * Checks, once the engine has closed, that nothing is missing. A relay that runs between two sockets until it is
     * stopped is a service, and only its counters tell of a live stream's losses.
     *
     * @throws EvenflowException if something is
     */
    public void requireNothingMissing() {
        boolean isService = !settings.inputs().isEmpty()
                && !settings.outputs().isEmpty()
                && !settings.stream().oneOff();
        if (stoppedInWholeStream) {
            throw new EvenflowException(STOPPED);
        } else if (!isService) {
            input.missed().or(this::undelivered).ifPresent(reason -> {
                throw new EvenflowException(reason);
            });
        }
    }

    private Optional<String> undelivered() {
        RelayResult result = result(null);
        // With several viewers, each one's copy counts.
        long unsent = Math.max(
                result.datagramsIn() - result.datagramsOut(),
                result.droppedQueueFull()
                        + result.droppedExpired()
                        + result.droppedWithPictures()
                        + result.droppedTooLong());
        String cause = output.failure().map(reason -> ": " + reason).orElse("");
        if (unsent > 0) {
            return Optional.of(unsent + " of the " + result.datagramsIn() + " datagrams were not passed on" + cause);
        } else if (output.lostAtPeers() > 0) {
            return Optional.of(output.lostAtPeers() + " packets were lost after the output" + cause);
        }
        return cause.isEmpty() ? Optional.empty() : Optional.of("the end of the stream may not have arrived" + cause);
    }

    /** Returns the figures as a line of text, without the error counters that are zero. */
    public String line() {
        RelayResult result = result(null);
        Optional<InetSocketAddress> limiter =
                Optional.ofNullable(output.current()).flatMap(Flow::limitingReceiver);
        return Arrays.stream(RelayMetric.values())
                        .filter(metric -> metric.compareTo(RelayMetric.DATAGRAMS_OUT) <= 0 || metric.in(result) > 0)
                        .map(metric -> metric.in(result) + " " + metric.phrase())
                        .collect(Collectors.joining(", "))
                + input.selectorCounts().stream()
                        .filter(count -> count.value() > 0)
                        .map(count -> ", " + count.value() + " " + count.phrase())
                        .collect(Collectors.joining())
                + limiter.map(receiver -> ", limited by " + HumanFormat.address(receiver))
                        .orElse("");
    }

    /** Returns the counters so far, with the error that ended the relay, if any. Any thread may call it. */
    public RelayResult result(@Nullable String error) {
        return result(error, Long.MAX_VALUE);
    }

    /** Returns the counters without the missing packets that may only be late, so that none of them falls. */
    public RelayResult settledResult() {
        return result(null, input.settledLoss());
    }

    /** Returns the counters, with no more than so many packets as lost before the input. */
    private RelayResult result(@Nullable String error, long mostLost) {
        Flow inputFlow = input.current();
        return new RelayResult(
                ResultJson.FORMAT_VERSION,
                counters.datagramsIn(),
                counters.bytesIn(),
                output.total(Counter.PAYLOADS_SENT),
                counters.expired() + output.total(Counter.PAYLOADS_EXPIRED),
                counters.offers(Offer.BACK_PRESSURE),
                counters.offers(Offer.CLOSED) + output.total(Counter.PAYLOADS_DISCARDED),
                counters.offers(Offer.TOO_LONG),
                output.total(Counter.PAYLOADS_DROPPED_WITH_PICTURES),
                output.total(Counter.PICTURES_DROPPED),
                output.total(Counter.REPAIRS_SENT),
                input.total(Counter.PACKETS_REPAIRED),
                input.total(Counter.PACKETS_PAST_DEADLINE),
                input.total(Counter.PACKETS_UNRECOVERED),
                input.total(Counter.AUTHENTICATION_FAILURES),
                input.total(Counter.PACKETS_DUPLICATED) + input.total(Counter.PACKETS_TOO_LATE),
                Math.min(mostLost, input.total(Counter.PACKETS_LOST)),
                Math.min(mostLost, input.total(Counter.SOCKET_DROPS)),
                input.total(Counter.PAYLOADS_INCOMPLETE),
                output.total(Counter.UNREACHABLE_ERRORS),
                output.total(Counter.PACKETS_UNACKNOWLEDGED),
                inputFlow == null ? 0 : inputFlow.socket().bufferBytes(),
                error);
    }
}
