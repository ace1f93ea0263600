package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.tools.address.HostLookup;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Chooses among the addresses of an end's host, looking its name up each time. One thread at a time may use it. */
final class PeerResolver {
    /** How long to wait for the resolver when its last answer can serve instead. */
    private static final int REFRESH_TIMEOUT_SECONDS = 1;

    private final String host;
    private final HostLookup lookup;
    private List<InetAddress> known = List.of();
    private @Nullable InetAddress chosen;

    PeerResolver(String host) {
        this.host = host;
        lookup = new HostLookup(host);
    }

    /**
     * Returns the host as a literal. An unknown host is left as written, so that the engine checks the options before
     * it reports the host.
     *
     * @param another whether to take the name's next address, as after one that did not answer
     */
    String choose(boolean another) throws InterruptedException {
        if (RelayAddress.isName(host)) {
            refresh();
        }
        if (known.isEmpty()) {
            return host;
        }
        int last = chosen == null ? -1 : known.indexOf(chosen);
        chosen = known.get(last < 0 || another ? (last + 1) % known.size() : last);
        return HumanFormat.hostPort(new InetSocketAddress(chosen, 0)).host();
    }

    /** Returns whether the name now lacks the address that was last chosen. */
    boolean hasMoved() throws InterruptedException {
        refresh();
        return chosen != null && !known.contains(chosen);
    }

    /** The last answer stands while the resolver fails or hangs, since the peer may well be there still. */
    private void refresh() throws InterruptedException {
        try {
            List<InetAddress> found =
                    lookup.addresses(known.isEmpty() ? HostLookup.TIMEOUT_SECONDS : REFRESH_TIMEOUT_SECONDS);
            known = found.isEmpty() ? known : found;
        } catch (EvenflowException e) {
            if (known.isEmpty()) {
                throw e;
            }
        }
    }
}
