package io.evenflow.engine.flow;

import io.evenflow.FlowAddress;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;
import java.util.concurrent.atomic.AtomicBoolean;
import org.agrona.MutableDirectBuffer;

/** A {@link DialedFlow} whose payloads are pulled. Its source's end is the end of the flow. */
final class DialedSource extends DialedFlow {
    private final PayloadSource source;

    /** While a flow moves it has two connections, which may be on two threads. */
    private final AtomicBoolean reading = new AtomicBoolean();

    private volatile boolean hasGiven;
    private volatile boolean exhausted;

    DialedSource(
            DialContext context, FlowAddress address, FlowSettings asked, FlowSettings checked, PayloadSource source) {
        super(context, address, asked, checked, true);
        this.source = source;
    }

    @Override
    AbstractFlow make(FlowParts parts) {
        return new PulledFlow(parts, this::read);
    }

    private int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (exhausted || !reading.compareAndSet(false, true)) {
            return exhausted ? PayloadSource.END : PayloadSource.NONE;
        }
        try {
            int length = source.read(buffer, offset, maxLength);
            if (length == PayloadSource.END) {
                exhausted = true;
            } else if (length >= 0 && !hasGiven) {
                hasGiven = true;
            }
            return length;
        } finally {
            reading.setRelease(false);
        }
    }

    @Override
    boolean hasCarriedData(AbstractFlow connection) {
        return hasGiven;
    }

    @Override
    boolean isExhausted() {
        return exhausted;
    }
}
