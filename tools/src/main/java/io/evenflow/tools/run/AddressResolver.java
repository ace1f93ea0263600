package io.evenflow.tools.run;

import io.evenflow.EvenflowException;
import io.evenflow.flow.Protocol;
import io.evenflow.tools.report.HumanFormat;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Turns what a user typed into the addresses that an engine takes.
 *
 * @param serviceCode the address option {@code service}, or null for the engine's default
 */
public record AddressResolver(Protocol wire, @Nullable String serviceCode) {
    private static final int LOOKUP_TIMEOUT_SECONDS = 5;

    /** Returns any free port on this host. */
    String loopback() {
        return of("127.0.0.1:0");
    }

    /**
     * Returns the address to listen on. An empty host is every address.
     *
     * @throws EvenflowException if the host is unknown
     */
    public String local(String host, int port, AddressFamily family) throws InterruptedException {
        if (host.isEmpty()) {
            return of((family == AddressFamily.IPV4 ? "0.0.0.0" : "") + ":" + port);
        }
        return of(new InetSocketAddress(lookUp(host, family), port));
    }

    /**
     * Returns the address to dial, from a local host unless that is empty.
     *
     * @throws EvenflowException if either host is unknown
     */
    public String remote(String host, int port, AddressFamily family, String from) throws InterruptedException {
        if (from.isEmpty()) {
            return of(new InetSocketAddress(lookUp(host, family), port));
        }
        InetAddress source = lookUp(from, family);
        return remote(host, port, AddressFamily.of(source), "") + (serviceCode == null ? "?" : "&") + "bind="
                + source.getHostAddress();
    }

    private static InetAddress lookUp(String host, AddressFamily family) throws InterruptedException {
        // The resolver has no time limit of its own, and ignores interrupts.
        FutureTask<InetAddress[]> lookup = new FutureTask<>(() -> InetAddress.getAllByName(host));
        Thread.ofPlatform().name("evenflow-lookup").daemon().start(lookup);
        try {
            return Arrays.stream(lookup.get(LOOKUP_TIMEOUT_SECONDS, TimeUnit.SECONDS))
                    .filter(family::includes)
                    .findFirst()
                    .orElseThrow(() -> new EvenflowException(host + " has no " + family + " address"));
        } catch (ExecutionException e) {
            throw new EvenflowException("unknown host " + host, e);
        } catch (TimeoutException e) {
            throw new EvenflowException(
                    "unknown host " + host + ": no answer from the resolver in " + LOOKUP_TIMEOUT_SECONDS + " s", e);
        }
    }

    String of(InetSocketAddress address) {
        return of(HumanFormat.address(address));
    }

    private String of(String hostAndPort) {
        return wire.scheme() + "://" + hostAndPort + (serviceCode == null ? "" : "?service=" + serviceCode);
    }
}
