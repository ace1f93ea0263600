package io.evenflow.tfrc.dccp;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.TfrcSender;
import io.evenflow.tfrc.nativewire.VirtualPath;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.Wire;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.OptionalLong;
import java.util.random.RandomGenerator;

/** Two Evenflow ends that speak DCCP on a virtual path. */
final class DccpPath extends VirtualPath {
    static final InetSocketAddress CLIENT = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.1"), 50_000);
    static final InetSocketAddress SERVER = new InetSocketAddress(InetAddress.ofLiteral("192.0.2.2"), 5348);

    boolean overIp;
    OptionalLong clientService = OptionalLong.empty();
    OptionalLong serverService = OptionalLong.empty();

    DccpPath(boolean clientSends) {
        super(clientSends);
    }

    @Override
    protected Wire newWire(boolean dials, RandomGenerator random, HostClock clock) {
        DccpWire.Terms terms = new DccpWire.Terms(overIp, dials ? clientService : serverService, true);
        return new DccpWire(random, () -> clock, terms, dials ? CLIENT : SERVER, dials ? SERVER : null);
    }

    @Override
    protected int addressSum() {
        // 0xC000 + 0x0201 + 0xC000 + 0x0202, with the carry added back.
        return 0x8404;
    }

    static int typeOf(VirtualPath.Packet packet) {
        return Bytes.type(packet.bytes());
    }

    /** Runs a flow under its controller, on any wire, and returns the packets a second after the first tenth. */
    static double packetsPerSecond(VirtualPath path, long seconds) {
        TfrcSender[] controller = new TfrcSender[1];
        path.sender.next = new FeedbackSink() {
            @Override
            public void onHandshakeRtt(long rttNs, long nowNs) {
                FlowSettings settings = path.sending().controllerSettings();
                controller[0] = new TfrcSender(settings.congestionControl(), settings.tfrc(), LENGTH, nowNs);
                controller[0].onHandshakeRtt(rttNs, nowNs);
            }

            @Override
            public void onFeedback(Feedback feedback) {
                controller[0].onFeedback(feedback);
                path.sender.local.set(Gauge.RTT_NS, controller[0].rttNs());
            }
        };
        path.open();
        long endNs = path.nowNs + seconds * SECOND;
        long fromNs = path.nowNs + seconds * SECOND / 10;
        long measured = 0;
        for (long packets = 1; path.nowNs < endNs && path.sending().state() == Connection.State.OPEN; packets++) {
            path.sendOne(false);
            measured += path.nowNs >= fromNs ? 1 : 0;
            controller[0].onSent(packets, packets * LENGTH);
            path.run((long) (LENGTH * SECOND / controller[0].allowedRate()));
            if (controller[0].noFeedbackDeadlineNs() <= path.nowNs) {
                controller[0].onNoFeedbackTimer(path.nowNs);
            }
        }
        return measured / (0.9 * seconds);
    }
}
