package io.evenflow.tools.run;

import io.evenflow.EvenflowException;
import io.evenflow.tools.report.Words;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Turns what a user typed into the addresses that an engine takes. */
public final class Addresses {
    private static final int LOOKUP_TIMEOUT_SECONDS = 5;

    /** Any free port on this host. */
    static final String LOOPBACK = "tfrc://127.0.0.1:0";

    private Addresses() {}

    /**
     * Looks a host up, within a few seconds. An empty host stays empty.
     *
     * @throws EvenflowException if it is unknown
     */
    public static String resolve(String host, int port) throws InterruptedException {
        if (host.isEmpty()) {
            return "tfrc://:" + port;
        }
        // The resolver has no time limit of its own, and ignores interrupts.
        FutureTask<InetAddress> lookup = new FutureTask<>(() -> InetAddress.getByName(host));
        Thread.ofPlatform().name("evenflow-lookup").daemon().start(lookup);
        try {
            return of(new InetSocketAddress(lookup.get(LOOKUP_TIMEOUT_SECONDS, TimeUnit.SECONDS), port));
        } catch (ExecutionException e) {
            throw new EvenflowException("unknown host " + host, e);
        } catch (TimeoutException e) {
            throw new EvenflowException(
                    "unknown host " + host + ": no answer from the resolver in " + LOOKUP_TIMEOUT_SECONDS + " s", e);
        }
    }

    static String of(InetSocketAddress address) {
        return "tfrc://" + Words.address(address);
    }
}
