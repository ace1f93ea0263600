package io.evenflow.tools.cli.gateway;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.relay.Gateway;
import io.evenflow.tools.relay.metrics.GatewayMetrics;
import io.evenflow.tools.relay.metrics.MetricsServer;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs a file's streams and metrics, and follows the file when it is read again. */
final class GatewayService {
    private final Console console;
    private final FileFollower follower;
    private final Gateway gateway;
    private final GatewayMetrics metrics;
    private GatewayFile current;
    private @Nullable MetricsServer server;

    GatewayService(Engine engine, Console console, FileFollower follower, GatewayFile file) {
        this.console = console;
        this.follower = follower;
        current = file;
        gateway = new Gateway(engine, console);
        metrics = new GatewayMetrics(gateway);
    }

    /** Runs until the thread is interrupted. It throws {@link EvenflowException} if the first file cannot be run. */
    void run(Duration interval) throws InterruptedException {
        try {
            gateway.open(current.streams());
            metrics.onLoad(true);
            serve(current.metrics());
            console.warn("running " + count(current.streams().size()));
            gateway.run(interval, this::turn);
        } finally {
            serve(null);
        }
    }

    static String count(int streams) {
        return streams + (streams == 1 ? " stream" : " streams");
    }

    private void turn() {
        try {
            follower.poll().ifPresent(this::apply);
        } catch (IllegalArgumentException | EvenflowException e) {
            metrics.onLoad(false);
            console.warn("the reload failed, and nothing has changed: " + e.getMessage());
        }
        metrics.follow();
    }

    private void apply(GatewayFile next) {
        if (server == null || !Objects.equals(next.metrics(), current.metrics())) {
            try {
                serve(next.metrics());
            } catch (EvenflowException e) {
                serve(current.metrics());
                throw e;
            }
        }
        next.keepUnchanged(current);
        current = next;
        Gateway.Changes changes = gateway.update(next.streams());
        metrics.onLoad(true);
        console.warn("reloaded: " + list("added", changes.added()) + list("changed", changes.changed())
                + list("removed", changes.removed()) + changes.unchanged() + " unchanged");
    }

    private static String list(String verb, List<String> names) {
        return names.isEmpty() ? "" : verb + " " + String.join(", ", names) + "; ";
    }

    /** The old server closes first, since the new address may differ only in its host. */
    private void serve(@Nullable InetSocketAddress address) {
        if (server != null) {
            server.close();
            server = null;
        }
        if (address != null) {
            server = new MetricsServer(address, metrics, console::warn);
        }
    }
}
