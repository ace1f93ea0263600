package io.evenflow.tools.ping;

import io.evenflow.linux.SystemException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;

/**
 * Runs both ends on loopback until the JIT has compiled them. A fast ping would otherwise fall behind its schedule, and
 * a reflector would be slow from an answer's timestamp to the kernel, which counts as path.
 */
final class PingWarmUp {
    private static final Duration TIME = Duration.ofMillis(600);

    private PingWarmUp() {}

    static void run() {
        PingSettings settings = new PingSettings(
                PingProtocol.STAMP,
                100_000,
                PingSettings.DEFAULT_LENGTH,
                0,
                TIME,
                0,
                Duration.ofMillis(100),
                Duration.ZERO,
                false);
        InetAddress loopback = InetAddress.getLoopbackAddress();
        try (ReflectorSocket reflector = new ReflectorSocket(new InetSocketAddress(loopback, 0), false);
                LoopSocket socket =
                        new LoopSocket(loopback, null, _ -> {}, (fresh, _) -> fresh.connect(reflector.address()));
                Pinger pinger = new Pinger(socket, settings, new ProbeLog(settings, _ -> true))) {
            while (pinger.run(false) != SocketLoop.DONE) {
                reflector.run(false);
            }
        } catch (SystemException e) {
            // Without loopback, the first packets are some microseconds slower.
        }
    }
}
