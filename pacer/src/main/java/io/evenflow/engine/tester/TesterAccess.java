package io.evenflow.engine.tester;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.IoMode;
import io.evenflow.SocketInfo;
import io.evenflow.engine.PacingEngine;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.FlowHandler;
import io.evenflow.engine.io.MemoryDevices;
import io.evenflow.linux.xdp.MemoryNic;
import io.evenflow.tfrc.core.spi.ExternalControl;
import io.evenflow.tfrc.core.stats.IntervalLog;
import org.jspecify.annotations.Nullable;

/** The parts of a flow that a test uses, and an application does not. */
public final class TesterAccess {
    private TesterAccess() {}

    /** Starts an engine of one thread whose data goes through AF_XDP's rings to a NIC in memory, which it owns. */
    public static Engine startOn(MemoryNic nic, EngineSettings settings) {
        return PacingEngine.start(settings.withIo(IoMode.AF_XDP), new MemoryDevices(nic));
    }

    /** Returns the way to start a flow whose protocol is externally controlled. */
    public static ExternalControl control(Flow flow) {
        return (ExternalControl) ((FlowHandler) flow).connection();
    }

    /** Sets the whole byte of DSCP and ECN, and whether IP may fragment, for a flow that has yet to send its data. */
    public static void setIpHeader(Flow flow, int trafficClass, boolean dontFragment) {
        Endpoint endpoint = (Endpoint) flow.socket();
        endpoint.setTrafficClass(trafficClass);
        if (dontFragment) {
            endpoint.forbidFragments();
        }
    }

    /** Returns the intervals of a flow whose plan asks for them. */
    public static IntervalLog intervals(Flow flow) {
        return ((FlowHandler) flow).intervals();
    }

    /** Returns a flow's estimate of its round trip, or 0. At a receiver it may be what the sender claims. */
    public static long roundTripNs(Flow flow) {
        return ((FlowHandler) flow).connection().rttNs();
    }

    /** Returns the ID that both ends know a flow by, or 0 if it has none. */
    public static long connectionId(Flow flow) {
        return flow instanceof FlowHandler handler ? handler.connection().connectionId() : 0;
    }

    /** Returns the bytes of buffer against the direction of the data, or null if the socket is not the engine's. */
    public static @Nullable Integer otherBufferBytes(SocketInfo socket) {
        return socket instanceof Endpoint endpoint ? endpoint.otherBufferBytes() : null;
    }
}
