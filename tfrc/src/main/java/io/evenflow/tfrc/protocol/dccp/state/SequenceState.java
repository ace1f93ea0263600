package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.core.math.SerialNumbers;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;

/** A connection's sequence variables (§7.1), and the validity windows around them (§7.5). */
public final class SequenceState {
    private static final int BITS = 48;

    // Initial and Greatest Sequence Numbers, Sent and Received, and the Greatest Acknowledgement Number Received.
    public final long iss;
    public long gss;
    long gar;
    public long isr;
    public long gsr;

    /** When the packet with the number GSR came. */
    public long gsrArrivalNs;

    /** How many packets in a row, up to GSS, could carry no data (§7.7). */
    public long nonDataRun;

    private final FeatureNegotiator features;

    SequenceState(long iss, FeatureNegotiator features) {
        this.features = features;
        this.iss = iss;
        gss = iss - 1;
        gar = iss;
    }

    /** Returns the sequence number of the next packet to be sent. */
    public long nextToSend() {
        return gss + 1;
    }

    /** Returns a received packet's sequence number in 64 bits: the nearest to GSR that ends in its 48. */
    public long unwrapped(DccpPacket packet) {
        return SerialNumbers.unwrap(packet.sequence, BITS, gsr);
    }

    long unwrappedAck(DccpPacket packet) {
        return SerialNumbers.unwrap(packet.ack, BITS, gss);
    }

    /** Takes the first packet from the peer. */
    public void start(DccpPacket packet, long nowNs) {
        isr = packet.sequence;
        gsr = packet.sequence;
        gsrArrivalNs = nowNs;
    }

    /** Returns whether an Acknowledgement Number lies from AWL to AWH. */
    boolean isAckValid(long ack) {
        return ack >= Math.max(gss + 1 - features.window(FeatureNegotiator.LOCAL), iss) && ack <= gss;
    }

    /**
     * Returns whether a packet's numbers lie within the windows of §7.5.3.
     *
     * @param active whether the peer was heard so lately that a Sync may not move the window far
     */
    boolean isValid(DccpPacket packet, boolean active) {
        long peerWindow = features.window(FeatureNegotiator.REMOTE);
        PacketType type = packet.type;
        long low = type.endsConnection() ? gsr + 1 : Math.max(gsr + 1 - peerWindow / 4, isr);
        long high = type.isSync() && !active ? Long.MAX_VALUE : gsr + (3 * peerWindow + 3) / 4;
        if (packet.sequence < low || packet.sequence > high) {
            return false;
        }
        return type.endsConnection()
                ? packet.ack >= gar && packet.ack <= gss
                : !type.hasAck() || isAckValid(packet.ack);
    }

    /** Takes an acknowledgeable packet. */
    void update(DccpPacket packet, long nowNs) {
        if (packet.sequence > gsr) {
            gsr = packet.sequence;
            gsrArrivalNs = nowNs;
        }
        if (packet.type.hasAck() && packet.type != PacketType.SYNC) {
            gar = Math.max(gar, packet.ack);
        }
    }

    /** Counts packets of a type as sent. */
    public void onSent(PacketType type, int packets) {
        gss += packets;
        nonDataRun = type.carriesData() || type.isHandshake() ? 0 : nonDataRun + packets;
    }
}
