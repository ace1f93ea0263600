package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.agrona.DirectBuffer;

/** A stream's network outputs. Each gets every datagram, and a live one that is slow or absent holds up no other. */
final class OutputGroup extends EndGroup<NetworkOutput> implements RelayOutput {
    /** A stream may start with a few datagrams before its first PCR. */
    private static final int UNPACED_TO_WARN = 1000;

    private final RelayCounters counters;
    private final Consumer<String> log;

    /** Whether the stream is paced by its PCR, and the user has not been told that it lacks one. */
    private boolean awaitsPcr;

    /** Whether a whole stream is under way. */
    private volatile boolean whole;

    OutputGroup(Engine engine, RelaySettings settings, RelayCounters counters, Consumer<String> log)
            throws InterruptedException {
        this.counters = counters;
        this.log = log;
        awaitsPcr = settings.stream().pacesByPcr();
        open(
                settings.outputs().size(),
                i -> new NetworkOutput(engine, settings.outputs().get(i), counters, log));
    }

    /**
     * Returns the best of the outputs' answers, or the worst in a whole stream, which every output must take. The
     * caller counts that answer, and the other outputs' are counted here.
     */
    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        Offer answer = ends.getFirst().offer(buffer, offset, length);
        for (int i = 1; i < ends.size(); i++) {
            Offer next = ends.get(i).offer(buffer, offset, length);
            boolean replaces = whole ? next.compareTo(answer) > 0 : next.compareTo(answer) < 0;
            counters.add(replaces ? answer : next, 1);
            answer = replaces ? next : answer;
        }
        return answer;
    }

    @Override
    public void poll() {
        ends.forEach(RelayOutput::poll);
        if (awaitsPcr) {
            long unpaced = total(Counter.PAYLOADS_WITHOUT_PCR);
            awaitsPcr = unpaced < UNPACED_TO_WARN;
            if (!awaitsPcr) {
                log.accept(unpaced
                        + " datagrams have left as they came, since no MPEG-TS with a PCR was there to pace them");
            }
        }
    }

    @Override
    public long maxWaitNs() {
        long waitNs = 0;
        for (int i = 0; i < ends.size(); i++) {
            waitNs = Math.max(waitNs, ends.get(i).maxWaitNs());
        }
        return waitNs;
    }

    @Override
    public void beginWhole() {
        whole = true;
        ends.forEach(RelayOutput::beginWhole);
    }

    @Override
    public boolean hasRoom() {
        boolean room = true;
        for (int i = 0; i < ends.size(); i++) {
            room &= ends.get(i).hasRoom();
        }
        return room;
    }

    @Override
    public boolean endWhole() {
        boolean ended = true;
        for (int i = 0; i < ends.size(); i++) {
            ended &= ends.get(i).endWhole();
        }
        whole &= !ended;
        return ended;
    }

    @Override
    public Optional<String> wholeFailure() {
        return ends.stream().flatMap(end -> end.wholeFailure().stream()).findFirst();
    }

    @Override
    public void abortWhole(String reason) {
        whole = false;
        ends.forEach(end -> end.abortWhole(reason));
    }

    @Override
    public int maxLength() {
        return shortest(RelayOutput::maxLength);
    }

    @Override
    public int unsplitLength() {
        return shortest(RelayOutput::unsplitLength);
    }

    /** Returns the least that any output knows, or 0 if those that have a limit are all still finding it out. */
    private int shortest(ToIntFunction<RelayOutput> limit) {
        int least = Integer.MAX_VALUE;
        boolean unknown = false;
        for (int i = 0; i < ends.size(); i++) {
            int length = limit.applyAsInt(ends.get(i));
            unknown |= length == 0;
            least = length == 0 ? least : Math.min(least, length);
        }
        return unknown && least == Integer.MAX_VALUE ? 0 : least;
    }

    @Override
    public long lostAtPeers() {
        return ends.stream().mapToLong(RelayOutput::lostAtPeers).sum();
    }

    @Override
    public Optional<String> failure() {
        return ends.stream().flatMap(end -> end.failure().stream()).findFirst();
    }

    @Override
    public List<EndState> states() {
        return IntStream.range(0, ends.size())
                .mapToObj(i -> new EndState(
                        i + 1,
                        ends.get(i).isConnected(),
                        false,
                        ends.get(i).total(Counter.PAYLOADS_SENT),
                        OptionalLong.empty()))
                .toList();
    }
}
