package io.evenflow.engine.flow;

import io.evenflow.IoMode;
import io.evenflow.SocketInfo;
import java.net.InetSocketAddress;

/** What a flow shows until it has had a socket: port 0, and its peer as the address gave it. */
record NoSocket(InetSocketAddress remoteAddress, IoMode io) implements SocketInfo {
    @Override
    public InetSocketAddress localAddress() {
        return new InetSocketAddress(0);
    }

    @Override
    public boolean zeroCopy() {
        return false;
    }

    @Override
    public boolean gso() {
        return false;
    }

    @Override
    public boolean gro() {
        return false;
    }

    @Override
    public int bufferBytes() {
        return 0;
    }
}
