package io.evenflow.tfrc.nativewire;

import io.evenflow.tfrc.wire.Link;

/** The control packets of one connection: it numbers those that leave, and knows which arrivals are stale. */
final class Channel {
    final long connectionId;
    final Link link;
    final Seal seal;

    private final ControlWriter writer;
    private final long[] newestTaken = new long[Format.TYPES];
    private long lastNumber;

    Channel(long connectionId, Link link, Seal seal) {
        this.seal = seal;
        this.connectionId = connectionId;
        this.link = link;
        this.writer = new ControlWriter(link.outbox(), seal);
    }

    ControlWriter begin(int type, int flags) {
        return writer.begin(type, flags, connectionId, ++lastNumber);
    }

    boolean isStale(ControlReader packet) {
        return packet.number() <= newestTaken[packet.type()];
    }

    /** Notes a packet that proved valid. An invalid one must not make later ones stale. */
    void markTaken(ControlReader packet) {
        newestTaken[packet.type()] = packet.number();
    }
}
