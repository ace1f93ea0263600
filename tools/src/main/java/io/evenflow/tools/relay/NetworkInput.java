package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.run.Console;
import java.time.Duration;
import java.util.Optional;

/** Receives from a socket. */
final class NetworkInput implements RelayInput {
    private final ReconnectingEndpoint<Flow> endpoint;
    private final boolean oneOff;

    NetworkInput(
            Engine engine,
            RelayAddress from,
            FlowSettings settings,
            boolean oneOff,
            PayloadHandler handler,
            Console console) {
        endpoint = new ReconnectingEndpoint<>("from", oneOff, console);
        this.oneOff = oneOff;
        if (from.listens()) {
            endpoint.listen(engine, from, settings, false, (request, granted) -> request.receive(granted, handler));
        } else {
            endpoint.dial(() -> engine.openReceiver(from.address().toString(), settings, handler));
        }
    }

    @Override
    public long total(Counter counter) {
        return endpoint.total(counter);
    }

    @Override
    public int bufferBytes() {
        Flow flow = endpoint.current();
        return flow == null ? 0 : flow.socket().bufferBytes();
    }

    @Override
    public boolean poll() {
        endpoint.poll();
        Optional<Flow> ended = endpoint.ended().filter(flow -> oneOff);
        if (ended.flatMap(Flow::failure).isPresent()) {
            throw new EvenflowException("the input failed");
        }
        return ended.isEmpty();
    }

    @Override
    public void close(Duration timeout) throws InterruptedException {
        endpoint.close(timeout);
    }
}
