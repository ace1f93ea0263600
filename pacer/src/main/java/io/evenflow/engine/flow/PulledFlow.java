package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.PayloadSource;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.engine.pattern.PayloadPattern;
import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.settings.TestPlan;
import org.agrona.MutableDirectBuffer;

/** A sender whose payloads are pulled from the application's source. */
final class PulledFlow extends SendFlow {
    private final PayloadSource source;

    PulledFlow(FlowParts parts, PayloadSource source) {
        super(checked(parts));
        this.source = source;
    }

    private static FlowParts checked(FlowParts parts) {
        if (!parts.settings().pcrPacing().isZero()) {
            throw new EvenflowException("PCR pacing needs a queue to look ahead in, so use offer and not a source");
        }
        return parts;
    }

    @Override
    PayloadReader source() {
        if (source.equals(Filler.SOURCE) && TestLimits.has(settings, TestPlan.Feature.VERIFY)) {
            return new PayloadPattern();
        }
        return new PayloadReader() {
            private final boolean filler = source.equals(Filler.SOURCE);

            @Override
            public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
                return checkedRead(buffer, offset, maxLength);
            }

            @Override
            public boolean isFiller() {
                return filler;
            }
        };
    }

    private int checkedRead(MutableDirectBuffer buffer, int offset, int maxLength) {
        int length = source.read(buffer, offset, maxLength);
        if (length > maxLength || length < PayloadSource.END) {
            throw new EvenflowException(
                    FailureCause.CALLBACK_FAILED,
                    "the source returned " + length + " for a payload of at most " + maxLength + " bytes",
                    null);
        }
        return length;
    }

    /** The source is asked at the moment that its payload leaves, so the spacing is all the engine's doing. */
    @Override
    boolean needsExactTimes() {
        return true;
    }
}
