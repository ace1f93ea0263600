package io.evenflow.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.evenflow.Engine;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;

/** Both ends of a flow in one process: the README's example. */
public final class MinimalPair {
    private MinimalPair() {}

    /** Sends one payload over loopback, and prints it as it arrives. */
    public static void main(String[] args) throws InterruptedException {
        FlowAcceptor printer = FlowAcceptor.receiving(
                (buffer, offset, length) -> System.out.println(buffer.getStringWithoutLengthUtf8(offset, length)));
        try (Engine engine = Engine.start();
                Listener listener = engine.listen("tfrc://127.0.0.1:0", printer)) {
            String address = "tfrc://127.0.0.1:" + listener.localAddress().getPort();
            try (Sender sender = engine.openSender(address, FlowSettings.defaults())) {
                sender.awaitOpen();
                sender.offer("hello".getBytes(UTF_8));
            } // Closing sends what is still queued.
        }
    }
}
