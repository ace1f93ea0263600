package io.evenflow.flow;

/** A protocol that an engine speaks, and what it can do. Applications must not implement this. */
public interface Protocol {
    /** What a protocol may or may not have. Later releases may add constants. */
    enum Ability {
        /** One end connects and the other listens. Without it, a receiver binds an address or joins a group. */
        HANDSHAKE,
        /** Receivers send feedback, by which a controller sets the rate. Without it, only the cap limits the rate. */
        FEEDBACK,
        /** One sender serves a group, whose members come and go, under a controller of the protocol's own. */
        MULTICAST,
        /** A payload that is too long for one datagram is split, and joined again. */
        FRAGMENTATION,
        /** The peer may be another implementation, which knows no settings and gives no figures. */
        FOREIGN_PEERS,
        /** Packets travel in UDP, and so can use its offloads. */
        UDP,
        /** A flow may have a latency, within which losses are repaired. */
        REPAIR,
        /** A flow's data may be encrypted. */
        ENCRYPTION,
        /** Every flow has a latency, even if its settings ask for none. */
        ALWAYS_LIVE,
        /** The handshake carries the client's settings, which govern both ends. Without it, each end keeps its own. */
        SETTINGS_IN_HANDSHAKE
    }

    /** Returns its name on the command line and in results, such as {@code native}. */
    String name();

    /** Returns the scheme of its addresses, such as {@code tfrc}. */
    String scheme();

    /** Returns the bytes of each datagram that its header takes. A latency or encryption may take more. */
    int headerLength();

    /** Returns whether it has an ability. */
    boolean has(Ability ability);

    /**
     * Returns whether an address of it, to connect to or to listen on, may have an option of the protocol's own. Those
     * of the socket, such as {@code bind} and {@code ttl}, do not count.
     */
    boolean takesOption(String name);

    /**
     * Returns the settings that a flow would really have, given those asked for.
     *
     * @throws IllegalArgumentException naming a setting that the protocol cannot honour
     */
    FlowSettings check(FlowSettings asked);
}
