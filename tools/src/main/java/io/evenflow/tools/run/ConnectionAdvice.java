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
        String advice = advice(failure.failureCause(), server);
        return advice.isEmpty()
                ? failure
                : new EvenflowException(failure.failureCause(), failure.getMessage() + "; " + advice, failure);
    }

    private static String advice(FailureCause cause, FlowAddress server) {
        boolean ignored = cause == FailureCause.NO_ANSWER;
        if (cause != FailureCause.NOT_LISTENING && !ignored) {
            return cause == FailureCause.WRONG_SERVICE ? "give the server's with --service-code" : "";
        } else if (acceptsTcp(server)) {
            return "TCP port " + server.port()
                    + " is open, so this may be an iperf3 server; for that, use: evenflow -c " + server.host() + " -p "
                    + server.port() + " -u";
        } else if (ignored) {
            // A server ignores the packets of another wire.
            return "the host may be down, a firewall may drop the packets, or the server may use another --wire";
        }
        return server.protocol().has(Ability.UDP)
                ? "nothing listens on UDP port " + server.port()
                        + ", so check -p; for an iperf3 server, use: evenflow -c " + server.host() + " -u"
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
