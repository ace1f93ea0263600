package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.spi.ConnectionContext;

/** The control packets of one connection: it numbers those that leave, and knows which arrivals are stale. */
final class ControlChannel {
    final long connectionId;
    final ConnectionContext context;
    final ControlAuthenticator authenticator;

    private final ControlWriter writer;
    private final long[] newestTaken = new long[PacketFormat.TYPES];
    private long lastNumber;

    ControlChannel(long connectionId, ConnectionContext context, ControlAuthenticator authenticator) {
        this.authenticator = authenticator;
        this.connectionId = connectionId;
        this.context = context;
        this.writer = new ControlWriter(context.control(), authenticator);
    }

    ControlWriter begin(int type, int flags) {
        return writer.begin(type, flags, connectionId, ++lastNumber);
    }

    long packetsSent() {
        return lastNumber;
    }

    boolean isStale(ControlReader packet) {
        return packet.number() <= newestTaken[packet.type()];
    }

    /** Notes a packet that proved valid. An invalid one must not make later ones stale. */
    void markTaken(ControlReader packet) {
        newestTaken[packet.type()] = packet.number();
    }

    /** Notes that the listener has answered the probes up to a number. */
    void markProbesTaken(long number) {
        newestTaken[PacketFormat.PROBE] = number;
    }
}
