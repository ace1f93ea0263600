package io.evenflow.tools.testing;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;

/** Ports for a test that must know one before anything listens on it. */
public final class Ports {
    private Ports() {}

    /** Returns a UDP port of loopback that was free a moment ago. */
    public static int free() throws IOException {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }
}
