package io.evenflow.tools.address;

import io.evenflow.EvenflowException;
import io.evenflow.engine.host.Shortage;
import io.evenflow.flow.FailureCause;
import java.net.InetAddress;
import java.security.Security;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Looks a test's host up, with a time limit. The system's resolver has none of its own and ignores interrupts, so it
 * runs on another thread.
 */
public final class HostLookup {
    private static final int TIMEOUT_SECONDS = 5;

    private HostLookup() {}

    /**
     * Stops the JVM from keeping an answer for 30 s and a failure for 10 s, whatever the name's own time to live. The
     * JVM reads these properties once, so this must come before the first look-up.
     */
    public static void disableJvmCache() {
        Security.setProperty("networkaddress.cache.ttl", "0");
        Security.setProperty("networkaddress.cache.negative.ttl", "0");
    }

    /**
     * Returns the host's addresses, in the resolver's order, or none if the host is unknown.
     *
     * @throws EvenflowException if the resolver does not answer in time
     */
    static List<InetAddress> addresses(String host) throws InterruptedException {
        FutureTask<InetAddress[]> query = new FutureTask<>(() -> InetAddress.getAllByName(host));
        Shortage.explained(
                () -> Thread.ofPlatform().name("evenflow-lookup").daemon().start(query));
        try {
            return List.of(query.get(TIMEOUT_SECONDS, TimeUnit.SECONDS));
        } catch (ExecutionException e) {
            Shortage.throwIfBehind(e);
            return List.of();
        } catch (TimeoutException e) {
            throw new EvenflowException(
                    FailureCause.UNKNOWN_HOST,
                    "unknown host " + host + ": no answer from the resolver in " + TIMEOUT_SECONDS + " s",
                    e);
        }
    }
}
