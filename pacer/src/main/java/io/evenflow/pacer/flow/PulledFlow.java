package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.send.PayloadReader;
import org.agrona.MutableDirectBuffer;

/** A sender whose payloads are pulled from the application's source. */
final class PulledFlow extends SendFlow {
    private final PayloadSource source;

    PulledFlow(FlowParts parts, PayloadSource source) {
        super(parts);
        this.source = source;
    }

    @Override
    PayloadReader source() {
        return this::read;
    }

    private int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        int length = source.read(buffer, offset, maxLength);
        if (length > maxLength || length < PayloadSource.END) {
            throw new EvenflowException(
                    FailureCause.CALLBACK_FAILED,
                    "the source returned " + length + " for a payload of at most " + maxLength + " bytes",
                    null);
        }
        return length;
    }
}
