package io.evenflow.tools.ping;

import io.evenflow.EvenflowException;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.linux.Errno;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs a reflector until it is interrupted, and says what it has done. */
public final class ReflectServer {
    private ReflectServer() {}

    /**
     * Serves on a host's address, or on every address of a family if the host is empty.
     *
     * @throws EvenflowException if it cannot listen there
     */
    public static void run(
            String host,
            int port,
            @Nullable NetworkDevice device,
            AddressFamily family,
            LoopSettings settings,
            Console console)
            throws InterruptedException {
        SocketLoop.prepare();
        String every = family != AddressFamily.IPV4 && Socket.supportsIpv6() ? "::" : "0.0.0.0";
        String local = DeviceChoice.withoutZone(host).isEmpty() ? every : host;
        InetSocketAddress address = new InetSocketAddress(AddressResolver.lookUp(local, family, device), port);
        try (ReflectorSocket reflector = open(address, device, family, console)) {
            PingWarmUp.run();
            try (SocketLoop loop = new SocketLoop(reflector.socket(), settings, reflector)) {
                console.status(
                        "Listening on " + HumanFormat.address(reflector.address()) + " for STAMP and TWAMP Light");
                Set<ReflectorSocket.Outcome> noticed = EnumSet.of(ReflectorSocket.Outcome.ANSWERED);
                while (!loop.awaitEnd()) {
                    console.printNotices();
                    for (ReflectorSocket.Outcome outcome : ReflectorSocket.Outcome.values()) {
                        if (reflector.count(outcome) > 0 && noticed.add(outcome)) {
                            console.warn("a datagram was " + outcome.words() + "; further ones are only counted");
                        }
                    }
                }
            }
            summarise(reflector, console);
        }
    }

    private static ReflectorSocket open(
            InetSocketAddress address, @Nullable NetworkDevice device, AddressFamily family, Console console) {
        try {
            return new ReflectorSocket(address, device, family == AddressFamily.IPV6, console::post);
        } catch (SystemException e) {
            String hint = e.errno() == Errno.EACCES
                    ? "; that port needs root or CAP_NET_BIND_SERVICE, so choose another with -p"
                    : "";
            throw new EvenflowException(
                    "cannot listen on " + HumanFormat.address(address) + ": " + Errno.text(e.errno()) + hint, e);
        }
    }

    private static void summarise(ReflectorSocket reflector, Console console) {
        for (ReflectorSocket.Outcome outcome : ReflectorSocket.Outcome.values()) {
            if (reflector.count(outcome) > 0 || outcome == ReflectorSocket.Outcome.ANSWERED) {
                console.status(reflector.count(outcome) + " " + outcome.words());
            }
        }
        long drops = reflector.socket().drops();
        if (drops > 0) {
            console.status(drops + " dropped by the socket, which their senders count as lost on the way here");
        }
    }
}
