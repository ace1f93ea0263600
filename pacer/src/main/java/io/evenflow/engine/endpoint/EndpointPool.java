package io.evenflow.engine.endpoint;

import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The sockets that flows share, each under a key that says where it leads. A socket stays for as long as it has a user,
 * so the engine's flows bound their number. Any thread may use it.
 */
public final class EndpointPool<K> {
    /** How often it looks whether this host would now send from another address. */
    private static final long CHECK_INTERVAL_NS = 100_000_000;

    private record Entry(Endpoint endpoint, long checkedNs) {}

    private final Map<K, Entry> entries = new HashMap<>();

    /** Returns the key's endpoint, with one more user, or else opens it. */
    public synchronized Endpoint acquire(
            K key, Supplier<Endpoint> opener, ConnectionIdReader ids, @Nullable StrayHandler strays) {
        Entry known = entries.get(key);
        return known != null && known.endpoint().retain() ? known.endpoint() : add(key, opener.get(), ids, strays);
    }

    /**
     * Does the same for a socket that connects. If this host's address has changed, as after a change of network, a new
     * endpoint takes the key.
     */
    public synchronized Endpoint acquireCurrent(K key, Supplier<Endpoint> opener, ConnectionIdReader ids) {
        Entry known = entries.get(key);
        if (known != null && System.nanoTime() - known.checkedNs() >= CHECK_INTERVAL_NS) {
            entries.put(key, new Entry(known.endpoint(), System.nanoTime()));
            Endpoint fresh = opener.get();
            if (!fresh.hasLocalHostOf(known.endpoint())) {
                return add(key, fresh, ids, null);
            }
            fresh.release();
        }
        return acquire(key, opener, ids, null);
    }

    private Endpoint add(K key, Endpoint endpoint, ConnectionIdReader ids, @Nullable StrayHandler strays) {
        try {
            endpoint.share(ids, strays, () -> remove(key, endpoint));
        } catch (RuntimeException e) {
            endpoint.release();
            throw e;
        }
        entries.put(key, new Entry(endpoint, System.nanoTime()));
        return endpoint;
    }

    private synchronized void remove(K key, Endpoint endpoint) {
        entries.computeIfPresent(key, (_, entry) -> entry.endpoint().equals(endpoint) ? null : entry);
    }
}
