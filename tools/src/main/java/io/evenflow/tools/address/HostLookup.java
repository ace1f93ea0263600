package io.evenflow.tools.address;

import io.evenflow.EvenflowException;
import io.evenflow.engine.flow.Shortage;
import io.evenflow.flow.FailureCause;
import java.net.InetAddress;
import java.security.Security;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Looks one host up, with a time limit. The system's resolver has none of its own and ignores interrupts, so it runs on
 * another thread. At most one query is under way: a caller that has timed out waits for the same one the next time.
 */
public final class HostLookup {
    /** How long to wait for an answer that the caller cannot do without. */
    public static final int TIMEOUT_SECONDS = 5;

    private final String host;
    private @Nullable FutureTask<InetAddress[]> query;

    public HostLookup(String host) {
        this.host = host;
    }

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
    public List<InetAddress> addresses(int timeoutSeconds) throws InterruptedException {
        if (query == null) {
            FutureTask<InetAddress[]> next = new FutureTask<>(() -> InetAddress.getAllByName(host));
            Shortage.explained(
                    () -> Thread.ofPlatform().name("evenflow-lookup").daemon().start(next));
            query = next;
        }
        List<InetAddress> found;
        try {
            found = List.of(query.get(timeoutSeconds, TimeUnit.SECONDS));
        } catch (ExecutionException e) {
            query = null;
            Shortage.throwIfBehind(e);
            found = List.of();
        } catch (TimeoutException e) {
            throw new EvenflowException(
                    FailureCause.UNKNOWN_HOST,
                    "unknown host " + host + ": no answer from the resolver in " + timeoutSeconds + " s",
                    e);
        }
        query = null;
        return found;
    }
}
