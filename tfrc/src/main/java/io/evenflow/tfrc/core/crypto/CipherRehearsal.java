package io.evenflow.tfrc.core.crypto;

import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import org.agrona.concurrent.UnsafeBuffer;

/** Loads and links what an encrypted flow needs, which takes tens of milliseconds that a pacing thread cannot spare. */
public final class CipherRehearsal {
    private static final int LENGTH = 64;

    private static volatile boolean done;

    private CipherRehearsal() {}

    /** Agrees on a throwaway secret, and seals and opens a packet with it, unless this process has done so before. */
    public static void run(Supplier<Aead> ciphers) {
        if (done) {
            return;
        }
        KeyExchange exchange = new KeyExchange(new SplittableRandom(0));
        PacketCipher cipher = new PacketCipher(exchange.agree(exchange.publicKey()), ciphers, 0, LENGTH);
        UnsafeBuffer packet = new UnsafeBuffer(ByteBuffer.allocateDirect(LENGTH));
        cipher.seal(packet, 0, LENGTH, packet, PacketCipher.OVERHEAD);
        done = cipher.open(packet, 0, LENGTH);
    }
}
