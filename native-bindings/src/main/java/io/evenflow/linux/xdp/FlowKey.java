package io.evenflow.linux.xdp;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * The addresses and ports of a flow's incoming packets, as the XDP program looks them up: the source and destination
 * addresses as they lie in the IP header, padded to IPv6's length, then the two ports, then the IP version.
 */
public final class FlowKey {
    static final int PORTS = 32;
    static final int VERSION = 36;
    static final int BYTES = 40;

    private long addresses0;
    private long addresses1;
    private long addresses2;
    private long addresses3;
    private int ports;
    private int version;

    /** Makes one to be filled in by {@link #read}. */
    public FlowKey() {}

    /** Returns the key of the packets that a peer sends to this host. */
    public static FlowKey of(InetSocketAddress peer, InetSocketAddress local) {
        byte[] source = peer.getAddress().getAddress();
        ByteBuffer header = ByteBuffer.allocate(BYTES)
                .put(source)
                .put(local.getAddress().getAddress())
                .putShort((short) peer.getPort())
                .putShort((short) local.getPort());
        FlowKey key = new FlowKey();
        key.read(new UnsafeBuffer(header.array()), 0, source.length > Integer.BYTES);
        return key;
    }

    /** Takes a packet's two addresses, and the ports that directly follow them. */
    public void read(DirectBuffer frame, int addresses, boolean ipv6) {
        addresses0 = frame.getLong(addresses);
        addresses1 = ipv6 ? frame.getLong(addresses + Long.BYTES) : 0;
        addresses2 = ipv6 ? frame.getLong(addresses + 2 * Long.BYTES) : 0;
        addresses3 = ipv6 ? frame.getLong(addresses + 3 * Long.BYTES) : 0;
        ports = frame.getInt(addresses + (ipv6 ? PORTS : Long.BYTES));
        version = ipv6 ? 6 : 4;
    }

    void write(MutableDirectBuffer out, int at) {
        out.putLong(at, addresses0);
        out.putLong(at + Long.BYTES, addresses1);
        out.putLong(at + 2 * Long.BYTES, addresses2);
        out.putLong(at + 3 * Long.BYTES, addresses3);
        out.putInt(at + PORTS, ports);
        out.putInt(at + VERSION, version);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof FlowKey key
                && ports == key.ports
                && version == key.version
                && addresses0 == key.addresses0
                && addresses1 == key.addresses1
                && addresses2 == key.addresses2
                && addresses3 == key.addresses3;
    }

    @Override
    public int hashCode() {
        return 31 * Long.hashCode(addresses0 + addresses1 + addresses2 + addresses3) + ports;
    }
}
