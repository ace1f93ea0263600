package io.evenflow.tools.report;

import io.evenflow.flow.Counter;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * How a test ended. Its transfers and loss leave out the omitted period.
 *
 * @param setup what was in use at the end, or null if the test never began
 * @param settled whether the ends exchanged their final figures; otherwise the peer's are older than this end's
 * @param error why it failed or was cut short, or null
 */
public record TestOutcome(
        @Nullable TestSetup setup,
        TestStats tally,
        boolean settled,
        @Nullable String error) {
    /** The error of a test that a signal cut short. */
    public static final String INTERRUPTED = "interrupted";

    /** Returns the result of a test that never began. */
    public static TestOutcome failure(String error) {
        return new TestOutcome(null, new TestStats(List.of()), false, error);
    }

    /** Returns whether the test ran to its end. */
    public boolean succeeded() {
        return error == null;
    }

    List<TestOutcome> each() {
        return tally.each().stream()
                .map(one -> new TestOutcome(setup, one, settled, error))
                .toList();
    }

    Transfer sent() {
        return measured(tally.sendingNs(), tally::atSender, Counter.BYTES_SENT, Counter.PACKETS_SENT);
    }

    Transfer received() {
        return measured(tally.receivingNs(), tally::atReceiver, Counter.BYTES_RECEIVED, Counter.PACKETS_RECEIVED);
    }

    Loss loss() {
        long received = received().packets();
        // Figures of different ages cannot be subtracted: what is not yet reported would pass for loss.
        long lost = settled ? sent().packets() - received : tally.atReceiver(Counter.PACKETS_LOST);
        return new Loss(lost, received, tally.jitterNs());
    }

    private static Transfer measured(long lengthNs, ToLongFunction<Counter> end, Counter bytes, Counter packets) {
        return new Transfer(
                0,
                lengthNs,
                Math.max(0, end.applyAsLong(bytes) - end.applyAsLong(Counter.BYTES_OMITTED)),
                Math.max(0, end.applyAsLong(packets) - end.applyAsLong(Counter.PACKETS_OMITTED)));
    }
}
