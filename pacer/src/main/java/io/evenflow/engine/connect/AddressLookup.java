package io.evenflow.engine.connect;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.FailureCause;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Turns an address into one that opens without waiting: with literals for its names, and its passphrase read. */
public final class AddressLookup {
    /** The options whose value is a host. */
    private static final List<String> HOST_OPTIONS = List.of("bind", "source");

    /** Stands for the address's own host among its options. */
    private static final String HOST = "";

    /** How long to wait for an answer when the last one can serve instead. */
    private static final long REFRESH_TIMEOUT_NS = 1_000_000_000;

    private final FlowAddress address;
    private final long timeoutSeconds;
    private final Runnable waker;
    private final Map<String, Query> queries = new LinkedHashMap<>();
    private @Nullable String chosenHost;
    private long askedNs;

    AddressLookup(FlowAddress address, long timeoutSeconds, ConnectThreads threads, Runnable waker) {
        this.address = address;
        this.timeoutSeconds = timeoutSeconds;
        this.waker = waker;
        lookUp(HOST, address.host(), threads);
        HOST_OPTIONS.forEach(option -> lookUp(option, address.options().getOrDefault(option, ""), threads));
        String file = PassphraseFile.of(address);
        if (file != null) {
            queries.put(
                    PassphraseFile.OPTION,
                    new Query(
                            () -> threads.ask("file " + file, () -> List.of(PassphraseFile.read(file))),
                            FailureCause.OTHER,
                            "the passphrase file could not be read"));
        }
    }

    /** Returns whether opening an address means asking the resolver, or reading a file. */
    public static boolean mayHang(FlowAddress address) {
        return SocketTarget.isName(address.host())
                || HOST_OPTIONS.stream()
                        .anyMatch(
                                option -> SocketTarget.isName(address.options().getOrDefault(option, "")))
                || PassphraseFile.of(address) != null;
    }

    private void lookUp(String option, String host, ConnectThreads threads) {
        if (SocketTarget.isName(host)) {
            String zone = host.substring(DeviceChoice.withoutZone(host).length());
            queries.put(
                    option,
                    new Query(
                            () -> threads.ask(
                                    "host " + host,
                                    () -> SocketTarget.lookUpAll(host).stream()
                                            .map(found -> found.getHostAddress() + zone)
                                            .toList()),
                            FailureCause.UNKNOWN_HOST,
                            "unknown host " + host + ": no answer from the resolver"));
        }
    }

    boolean hasNamedHost() {
        return queries.containsKey(HOST);
    }

    void ask(long nowNs) {
        askedNs = nowNs;
        queries.values().forEach(query -> query.ask(waker));
    }

    /** Returns until when to wait for the answers that are still to come. Without any, that time has passed. */
    long waitUntilNs() {
        long waitNs = 0;
        for (Query query : queries.values()) {
            if (query.isPending()) {
                waitNs = Math.max(
                        waitNs,
                        query.known().isEmpty() ? TimeUnit.SECONDS.toNanos(timeoutSeconds) : REFRESH_TIMEOUT_NS);
            }
        }
        return askedNs + waitNs;
    }

    /**
     * Returns the address to open.
     *
     * @param another whether to take the name's next address, as after one that did not answer
     * @throws EvenflowException if a name or the file has never given an answer
     */
    FlowAddress choose(boolean another) {
        Map<String, String> options = new LinkedHashMap<>(address.options());
        queries.forEach((option, query) -> {
            List<String> answer = query.require(timeoutSeconds);
            if (option.equals(HOST)) {
                int last = chosenHost == null ? -1 : answer.indexOf(chosenHost);
                chosenHost = answer.get(last < 0 || another ? (last + 1) % answer.size() : last);
            } else {
                options.remove(option);
                options.put(option.equals(PassphraseFile.OPTION) ? "passphrase" : option, answer.getFirst());
            }
        });
        return new FlowAddress(
                address.protocol(), chosenHost == null ? address.host() : chosenHost, address.port(), options);
    }

    /** Returns whether the host's name has left the address last chosen, asking no more often than the interval. */
    boolean hasMoved(long nowNs, long intervalNs) {
        Query host = queries.get(HOST);
        if (host == null || chosenHost == null) {
            return false;
        }
        if (!host.isPending() && nowNs - askedNs >= intervalNs) {
            askedNs = nowNs;
            host.ask(waker);
        }
        return !host.known().contains(chosenHost);
    }
}
