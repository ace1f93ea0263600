package io.evenflow.engine.flow;

import io.evenflow.linux.Inbound;
import io.evenflow.tfrc.core.spi.MulticastSender;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Learns where a multicast sender's limiting receiver is, from the reports that it sends. */
final class LimitingReceiver {
    private record Known(long id, InetSocketAddress address) {}

    private final MulticastSender sender;
    private volatile @Nullable Known known;

    LimitingReceiver(MulticastSender sender) {
        this.sender = sender;
    }

    /** Looks at a report that the sender has just been given. */
    void onReport(Inbound report) {
        forgetIfReplaced();
        long id = sender.limitingReceiver();
        if (known == null && id != 0 && id == sender.lastReporter()) {
            known = new Known(id, report.source());
        }
    }

    void forgetIfReplaced() {
        Known current = known;
        if (current != null && current.id() != sender.limitingReceiver()) {
            known = null;
        }
    }

    /** Any thread may ask. */
    Optional<InetSocketAddress> address() {
        return Optional.ofNullable(known).map(Known::address);
    }
}
