package io.evenflow.tools.sim;

import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.tcp.TcpFlow;
import io.evenflow.tools.sim.scenario.Scenario;

/** A bulk TCP flow, or a web client's. */
final class TcpTraffic extends SimFlow {
    final TcpFlow tcp;

    TcpTraffic(DuplexPath path, Scenario scenario, int receiveWindow) {
        super("tcp", path);
        tcp = new TcpFlow(
                path,
                scenario.tcpLength(),
                scenario.flow().ecn(),
                receiveWindow,
                scenario.mix().tcpControl());
    }

    @Override
    void sample() {
        endInterval(tcp.bitsPerSecond(), Double.NaN, tcp.smoothedRttNs(), null);
    }
}
