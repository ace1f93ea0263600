package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tools.run.Console;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import org.agrona.DirectBuffer;

/** Sends through a paced flow. */
final class NetworkOutput implements Output {
    private final Station<Sender> station;

    NetworkOutput(Engine engine, Route route, Console console) {
        station = new Station<>("to", console);
        if (Route.listens(route.to())) {
            station.listen(
                    engine,
                    Route.listeningAddress(route.to()),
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
        return sender == null ? Offer.CLOSED : sender.offer(buffer, offset, length);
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
    }

    @Override
    public boolean isConnected() {
        Sender sender = station.current();
        return sender != null && sender.state() == Flow.State.OPEN;
    }

    @Override
    public void close(Duration patience) throws InterruptedException {
        station.close(patience);
    }
}
