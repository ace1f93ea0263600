package io.evenflow.tfrc.core.peer;

import io.evenflow.flow.Secrets;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The listeners of one port, by their stream IDs. An ID may have one for callers that send, and one for the others. */
public final class StreamTable<T> {
    private record Key(String id, boolean peerSends) {}

    private final Map<Key, T> listeners = new LinkedHashMap<>();

    /**
     * Adds a listener. One with an empty ID takes the callers that no other does.
     *
     * @throws IllegalArgumentException if another has its place
     */
    public void add(String id, boolean peerSends, T listener) {
        if (id.isEmpty() && withId(id, peerSends) != null) {
            throw new IllegalArgumentException("address already in use");
        } else if (listeners.putIfAbsent(new Key(id, peerSends), listener) != null) {
            throw new IllegalArgumentException("the stream ID '" + Secrets.maskStreamId(id)
                    + "' is already in use there, for callers that " + (peerSends ? "send" : "receive"));
        }
    }

    public void remove(T listener) {
        listeners.values().remove(listener);
    }

    public int size() {
        return listeners.size();
    }

    /** Returns them, the oldest first. */
    public Collection<T> all() {
        return listeners.values();
    }

    /**
     * Returns a caller's listener, or null: the one with its whole ID, or else with its resource, or else with no ID.
     * The direction only chooses between two with one ID, so a caller cannot evade the secret of the stream it names.
     */
    public @Nullable T find(String id, boolean peerSends) {
        T found = withId(id, peerSends);
        found = found == null ? withId(StreamIds.valueOf(id, "r"), peerSends) : found;
        return found == null ? withId("", peerSends) : found;
    }

    private @Nullable T withId(String id, boolean peerSends) {
        T exact = listeners.get(new Key(id, peerSends));
        return exact == null ? listeners.get(new Key(id, !peerSends)) : exact;
    }
}
