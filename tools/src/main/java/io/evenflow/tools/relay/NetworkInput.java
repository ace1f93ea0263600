package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.run.Console;
import java.time.Duration;
import java.util.Optional;

/** Receives from a socket. */
final class NetworkInput implements Input {
    private final Station<Flow> station;
    private final boolean oneOff;

    NetworkInput(Engine engine, Route route, PayloadHandler handler, Console console) {
        station = new Station<>("from", route.oneOff(), console);
        oneOff = route.oneOff();
        if (Route.listens(route.from())) {
            station.listen(
                    engine,
                    Route.listeningAddress(route.from(), true),
                    route.settingsFor(route.from()),
                    true,
                    request -> request.receive(route.grant(request), handler));
        } else {
            station.dial(() -> engine.openReceiver(route.from(), route.settingsFor(route.from()), handler));
        }
    }

    @Override
    public long total(Counter counter) {
        return station.total(counter);
    }

    @Override
    public int bufferBytes() {
        Flow flow = station.current();
        return flow == null ? 0 : flow.socket().bufferBytes();
    }

    @Override
    public boolean tend() {
        station.tend();
        Optional<Flow> ended = station.ended().filter(flow -> oneOff);
        if (ended.flatMap(Flow::failure).isPresent()) {
            throw new EvenflowException("the input failed");
        }
        return ended.isEmpty();
    }

    @Override
    public void close(Duration patience) throws InterruptedException {
        station.close(patience);
    }
}
