package io.evenflow.tools.tester.evenflow;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Protocol.Ability;

/**
 * Tells the user of a client whose handshake has failed what to check. It sends nothing to find out more: even an empty
 * TCP connection would be the one test of {@code iperf3 -s -1}, and end that server.
 */
public final class ConnectionAdvice {
    private ConnectionAdvice() {}

    /** Returns the failure, with advice if its own message does not say enough. */
    public static EvenflowException addTo(EvenflowException failure, FlowAddress server) {
        String advice = advice(failure.failureCause(), server);
        return advice.isEmpty()
                ? failure
                : new EvenflowException(failure.failureCause(), failure.getMessage() + "; " + advice, failure);
    }

    private static String advice(FailureCause cause, FlowAddress server) {
        return switch (cause) {
            case WRONG_SERVICE -> "give the server's with --service-code";
            // A server ignores the packets of another wire.
            case NO_ANSWER ->
                "the host may be down, a firewall may drop the packets, or the server may use another --wire; "
                        + "a very long path needs --connect-timeout; "
                        + forIperf3(server);
            case NOT_LISTENING ->
                server.protocol().has(Ability.UDP)
                        ? "nothing listens on UDP port " + server.port() + ", so check -p; " + forIperf3(server)
                        : "both ends need the same --wire";
            default -> "";
        };
    }

    /** A port that the user chose is probably the iperf3 server's. Evenflow's own is not. */
    private static String forIperf3(FlowAddress server) {
        String port = server.port() == Engine.DEFAULT_PORT ? "" : " -p " + server.port();
        return "for an iperf3 server, use: evenflow -c " + server.host() + port + " -u";
    }
}
