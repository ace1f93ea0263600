package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.dccp.DccpWire;
import io.evenflow.tools.run.Console;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Sends through a paced flow. */
final class NetworkOutput implements Output {
    private final Station<Sender> station;

    private final Console console;
    private final boolean isDccp;

    /** The first payload that was too long, if any was. */
    private volatile @Nullable Excess excess;

    private boolean explained;

    private record Excess(int length, int limit) {}

    NetworkOutput(Engine engine, Route route, Console console) {
        this.console = console;
        isDccp = Route.isDccp(route.to());
        station = new Station<>("to", false, console);
        if (Route.listens(route.to())) {
            station.listen(
                    engine,
                    Route.listeningAddress(route.to(), false),
                    route.settingsFor(route.to()),
                    false,
                    request -> request.send(route.grant(request)));
        } else {
            station.dial(() -> engine.openSender(route.to(), route.settingsFor(route.to())));
        }
    }

    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        Sender sender = station.current();
        if (sender == null) {
            return Offer.CLOSED;
        }
        Offer result = sender.offer(buffer, offset, length);
        if (result == Offer.TOO_LONG && excess == null) {
            excess = new Excess(length, sender.maxPayloadLength());
        }
        return result;
    }

    @Override
    public long total(Counter counter) {
        return station.total(counter);
    }

    @Override
    public double gauge(Gauge gauge) {
        Sender sender = station.current();
        return sender == null || sender.state() != Flow.State.OPEN ? 0 : sender.get(gauge);
    }

    @Override
    public Optional<InetSocketAddress> limitingReceiver() {
        return Optional.ofNullable(station.current()).flatMap(Flow::limitingReceiver);
    }

    @Override
    public void tend() {
        station.tend();
        explainExcess();
    }

    private void explainExcess() {
        Excess first = excess;
        if (isDccp && first != null && !explained) {
            explained = true;
            int needed = first.length() + DccpWire.IN_UDP.headerLength();
            console.warn("to: dropping datagrams over " + first.limit() + " bytes, such as one of " + first.length()
                    + ", since DCCP cannot split them; have the source send shorter ones"
                    + (needed > FlowSettings.MAX_DATAGRAM_LENGTH
                            ? ""
                            : ", or give both ends -l " + needed + " if the path's MTU allows it"));
        }
    }

    @Override
    public Optional<String> failure() {
        return station.failure();
    }

    @Override
    public boolean isConnected() {
        Sender sender = station.current();
        return sender != null && sender.state() == Flow.State.OPEN;
    }

    @Override
    public void close(Duration patience) throws InterruptedException {
        explainExcess();
        station.close(patience);
    }
}
