package io.evenflow.tools.tester.iperf3.control;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ControlConnectionTest {
    /** Eight such round trips are over 30 s. */
    private static final Duration DELAY = Duration.ofSeconds(4);

    @Test
    @Tag("slow")
    void aClientThatAnswersSlowlyAddsAtMostThirtySecondsToAServersWait() throws Exception {
        try (ServerSocketChannel port =
                        ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
                SocketChannel client = SocketChannel.open(port.getLocalAddress());
                ControlConnection server = new ControlConnection(port.accept(), "client")) {
            server.send(ControlState.PARAM_EXCHANGE);
            Thread.sleep(DELAY);
            client.write(ByteBuffer.allocate(1));
            assertEquals(1, server.read(1, "its parameters").length);

            assertEquals(Duration.ofSeconds(35), server.onThisPath(Duration.ofSeconds(5)));
        }
    }
}
