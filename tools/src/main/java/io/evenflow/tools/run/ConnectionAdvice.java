package io.evenflow.tools.run;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Protocol.Ability;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;

/** Tells the user of a client whose handshake has failed what to check. */
final class ConnectionAdvice {
    private static final int TCP_TIMEOUT_MS = 1000;

    private ConnectionAdvice() {}

    /** Returns the failure, with advice if its own message does not say enough. The server's host is a literal. */
    static EvenflowException addTo(EvenflowException failure, FlowAddress server) {
        String advice = advice(failure.failureCause(), String.valueOf(failure.getMessage()), server);
        return advice.isEmpty()
                ? failure
                : new EvenflowException(failure.failureCause(), failure.getMessage() + "; " + advice, failure);
    }

    private static String advice(FailureCause cause, String message, FlowAddress server) {
        // Each of these two causes covers several cases, which only the engine's message tells apart.
        boolean refused = cause == FailureCause.UNREACHABLE && message.contains("is a server running there");
        boolean ignored = cause == FailureCause.NO_ANSWER && message.contains("no answer");
        if (!refused && !ignored) {
            return cause == FailureCause.WRONG_SERVICE ? "give the server's with --service-code" : "";
        } else if (acceptsTcp(server)) {
            return "TCP port " + server.port() + " is open, so this may be an iperf3 server, which cannot serve"
                    + " Evenflow; run 'evenflow server' there";
        } else if (ignored) {
            // A server ignores the packets of another wire.
            return "the host may be down, a firewall may drop the packets, or the server may use another --wire";
        }
        return server.protocol().has(Ability.UDP)
                ? "nothing listens on UDP port " + server.port() + ", so check -p"
                : "both ends need the same --wire";
    }

    /** Connects to the same address and port, from the same local address, and sends nothing. */
    private static boolean acceptsTcp(FlowAddress server) {
        try (Socket socket = new Socket(Proxy.NO_PROXY)) {
            String from = server.options().get("bind");
            if (from != null) {
                socket.bind(new InetSocketAddress(from, 0));
            }
            socket.connect(new InetSocketAddress(server.host(), server.port()), TCP_TIMEOUT_MS);
            return true;
        } catch (IOException e) {
            return false;
        }
    }
}
