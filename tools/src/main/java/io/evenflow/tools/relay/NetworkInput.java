package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tools.run.Console;

/** Receives from a socket. */
final class NetworkInput extends ReconnectingEndpoint<Flow> implements RelayInput {

    NetworkInput(
            Engine engine,
            RelayAddress from,
            FlowSettings settings,
            boolean oneOff,
            PayloadHandler handler,
            Console console) {
        super("from", oneOff, console);

        if (from.listens()) {
            listen(engine, from, settings, 0, (request, granted) -> request.receive(granted, handler));
        } else {
            connect(from, false, address -> engine.openReceiver(address, settings, handler));
        }
    }

    @Override
    public boolean poll() {
        reconnect();
        if (ended().flatMap(Flow::failure).isPresent()) {
            throw new EvenflowException("the input failed");
        }
        return ended().isEmpty();
    }
}
