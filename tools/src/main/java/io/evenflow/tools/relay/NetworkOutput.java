package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tools.report.LengthNotice;
import io.evenflow.tools.run.Console;
import java.time.Duration;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Sends through a paced flow. */
final class NetworkOutput extends ReconnectingEndpoint<Sender> implements RelayOutput {
    private static final long LENGTH_INTERVAL_NS = 1_000_000_000;

    private final RelayAddress to;
    private final LengthNotice lengthNotice = new LengthNotice();

    /** The first payload that was too long, if any was. */
    private volatile @Nullable Oversized oversized;

    private boolean explained;
    private long lengthReadNs = System.nanoTime();

    private record Oversized(int length, int limit) {}

    NetworkOutput(Engine engine, RelayAddress to, FlowSettings settings, Console console) {
        super("to", false, console);
        this.to = to;

        if (to.listens()) {
            listen(engine, to, settings, true, FlowRequest::send);
        } else {
            connect(to, true, address -> engine.openSender(address, settings));
        }
    }

    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        Sender sender = current();
        if (sender == null) {
            return Offer.CLOSED;
        }
        Offer result = sender.offer(buffer, offset, length);
        if (result == Offer.TOO_LONG && oversized == null) {
            oversized = new Oversized(length, sender.maxPayloadLength());
        }
        return result;
    }

    @Override
    public void poll() {
        reconnect();
        explainShortened(false);
        explainOversized();
    }

    private void explainShortened(boolean last) {
        Sender sender = current();
        if (sender != null && (last || System.nanoTime() - lengthReadNs >= LENGTH_INTERVAL_NS)) {
            lengthReadNs = System.nanoTime();
            lengthNotice
                    .onReading(sender.settings().datagramLength(), (int) sender.get(Gauge.DATAGRAM_LENGTH), last)
                    .ifPresent(notice -> console.warn("to: " + notice));
        }
    }

    private void explainOversized() {
        Oversized first = oversized;
        if (to.boundsPayloads() && first != null && !explained) {
            explained = true;
            int needed = first.length() + to.protocol().headerLength();
            console.warn("to: dropping datagrams over " + first.limit() + " bytes, such as one of " + first.length()
                    + ", since " + to.scheme() + " cannot split them; have the source send shorter ones"
                    + (needed > FlowSettings.MAX_DATAGRAM_LENGTH
                            ? ""
                            : ", or give both ends -l " + needed + " if the path's MTU allows it"));
        }
    }

    @Override
    public int maxLength() {
        Sender sender = current();
        if (sender == null || !to.boundsPayloads()) {
            return Integer.MAX_VALUE;
        }
        // The gauge is 0 until the flow has found what fits the path.
        return Math.clamp(
                (long) sender.get(Gauge.DATAGRAM_LENGTH) - to.protocol().headerLength(), 0, sender.maxPayloadLength());
    }

    @Override
    public boolean isConnected() {
        Sender sender = current();
        return sender != null && sender.state() == Flow.State.OPEN;
    }

    @Override
    public void close(Duration timeout) throws InterruptedException {
        explainOversized();
        super.close(timeout);
        explainShortened(true);
    }
}
