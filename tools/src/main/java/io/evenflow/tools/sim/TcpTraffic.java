package io.evenflow.tools.sim;

import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.tcp.TcpFlow;
import io.evenflow.tools.sim.scenario.Scenario;

/** A TCP flow that always has more to send. */
class TcpTraffic extends SimFlow {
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

    void startAt(long timeNs) {
        scheduler.at(timeNs, () -> tcp.transfer(Long.MAX_VALUE, () -> {}));
    }

    @Override
    void sample() {
        endInterval(tcp.bitsPerSecond(), Double.NaN, tcp.smoothedRttNs(), null);
    }
}
