package io.evenflow.perf.capture;

import java.nio.ByteBuffer;

/** Takes the packets of a capture. */
public interface PacketHandler {
    /** Takes the kernel's wall-clock time, the length of the UDP payload, and as much of it as was captured. */
    void onPacket(long timeNs, int payloadBytes, ByteBuffer start);
}
