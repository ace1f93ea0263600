package io.evenflow.tfrc.core.spi;

import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.JdkAead;
import io.evenflow.tfrc.core.crypto.KeyWorker;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What a wire is told of its host and its socket.
 *
 * @param random gives connection IDs, nonces and cookie keys, so on a real network it must be unpredictable. The
 *     worker's thread uses it too.
 * @param clock is read for each handshake, since the wall clock may be stepped at any time
 * @param remote the peer's address, or null for a socket that listens
 * @param options those of the address
 * @param ciphers gives AES-GCM
 * @param keyWorker does slow work on keys
 */
public record WireContext(
        RandomGenerator random,
        Supplier<HostClock> clock,
        InetSocketAddress local,
        @Nullable InetSocketAddress remote,
        Map<String, String> options,
        Supplier<Aead> ciphers,
        KeyWorker keyWorker) {
    /** Makes one that derives keys at once. */
    public WireContext(
            RandomGenerator random,
            Supplier<HostClock> clock,
            InetSocketAddress local,
            @Nullable InetSocketAddress remote,
            Map<String, String> options,
            Supplier<Aead> ciphers) {
        this(random, clock, local, remote, options, ciphers, KeyWorker.AT_ONCE);
    }

    /** Makes one that uses the JDK's AES-GCM, and derives keys at once. */
    public WireContext(
            RandomGenerator random,
            Supplier<HostClock> clock,
            InetSocketAddress local,
            @Nullable InetSocketAddress remote,
            Map<String, String> options) {
        this(random, clock, local, remote, options, JdkAead::new, KeyWorker.AT_ONCE);
    }
}
