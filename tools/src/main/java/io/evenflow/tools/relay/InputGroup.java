package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.relay.select.Failover;
import io.evenflow.tools.relay.select.InputSelector;
import io.evenflow.tools.relay.select.LiveSink;
import io.evenflow.tools.relay.select.Merge;
import io.evenflow.tools.relay.select.SelectorCount;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.agrona.concurrent.SystemNanoClock;

/** A stream's network inputs, and the way of their live data: through the selector and the cutter to the output. */
final class InputGroup extends EndGroup<NetworkInput> implements RelayInput {
    private final TsCutter cutter;
    private final InputSelector selector;
    private final Consumer<String> log;

    InputGroup(Engine engine, RelaySettings settings, RelayOutput output, RelayCounters counters, Consumer<String> log)
            throws InterruptedException {
        this.log = log;
        PayloadHandler offer =
                (buffer, offset, length) -> counters.record(length, output.offer(buffer, offset, length));
        cutter = new TsCutter(output, offer);
        // A byte stream has no boundaries to mend.
        PayloadHandler payloads = settings.outputs().isEmpty() ? offer : cutter;
        List<LiveSink> sinks = settings.inputs().stream()
                .map(input -> sink(settings.rtpHeaderBytes(input.address()), payloads))
                .toList();
        selector = settings.merges()
                ? new Merge(engine.openMerger(sinks.size(), settings.timeout(), sinks.getFirst()))
                : new Failover(sinks, settings.timeout(), SystemNanoClock.INSTANCE);
        open(
                settings.inputs().size(),
                i -> new NetworkInput(engine, settings.inputs().get(i), output, selector.input(i), counters, log));
    }

    private LiveSink sink(int rtpHeaderBytes, PayloadHandler payloads) {
        PayloadHandler first = rtpHeaderBytes == 0 ? payloads : new RtpStripper(rtpHeaderBytes, payloads);
        return LiveSink.of(first, cutter::flush);
    }

    @Override
    public boolean poll() {
        cutter.onTick();
        selector.report(log);
        boolean more = false;
        for (NetworkInput input : ends) {
            more |= input.poll();
        }
        return more;
    }

    @Override
    public boolean abortWhole(String reason) {
        return ends.stream().anyMatch(input -> input.abortWhole(reason));
    }

    @Override
    public long settledLoss() {
        return ends.stream().mapToLong(RelayInput::settledLoss).sum();
    }

    @Override
    public List<SelectorCount> selectorCounts() {
        return selector.counts();
    }

    @Override
    public Optional<String> missed() {
        return ends.stream().flatMap(input -> input.missed().stream()).findFirst();
    }

    @Override
    public List<EndState> states() {
        return IntStream.range(0, ends.size()).mapToObj(this::state).toList();
    }

    private EndState state(int index) {
        boolean connected = ends.get(index).isConnected();
        return new EndState(
                index + 1,
                connected,
                connected && selector.isActive(index),
                selector.datagrams(index),
                selector.lost(index));
    }

    @Override
    public void close(Duration timeout) throws InterruptedException {
        super.close(timeout);
        selector.close();
        cutter.flush();
    }
}
