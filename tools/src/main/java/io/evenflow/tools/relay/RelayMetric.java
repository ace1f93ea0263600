package io.evenflow.tools.relay;

import io.evenflow.tools.result.model.RelayResult;
import java.util.function.ToLongFunction;

/** The counters of a {@link RelayResult}, as the text summary and the metrics name them. */
public enum RelayMetric {
    DATAGRAMS_IN("datagrams in", RelayResult::datagramsIn),
    BYTES_IN("bytes in", RelayResult::bytesIn),
    DATAGRAMS_OUT("datagrams out", RelayResult::datagramsOut),
    DROPPED_EXPIRED("dropped as they waited longer than --max-delay or --latency", RelayResult::droppedExpired),
    DROPPED_QUEUE_FULL("dropped as they found the queue full", RelayResult::droppedQueueFull),
    DROPPED_NO_PEER("dropped as they had no peer to go to", RelayResult::droppedNoPeer),
    DROPPED_TOO_LONG("dropped as they were too long for the output", RelayResult::droppedTooLong),
    DROPPED_WITH_PICTURES("dropped with their pictures", RelayResult::droppedWithPictures),
    OUTPUT_PICTURES_DROPPED("pictures dropped as the stream did not fit the path", RelayResult::outputPicturesDropped),
    OUTPUT_REPAIRS_SENT("repairs sent", RelayResult::outputRepairsSent),
    INPUT_LOST_PACKETS("packets lost before the input", RelayResult::inputLostPackets),
    INPUT_REPAIRED("repaired", RelayResult::inputRepaired),
    INPUT_LATE("came late", RelayResult::inputLate),
    INPUT_UNRECOVERED("lost for good", RelayResult::inputUnrecovered),
    INPUT_AUTHENTICATION_FAILURES("packets that failed authentication", RelayResult::inputAuthenticationFailures),
    INPUT_DUPLICATES("packets duplicated or replayed", RelayResult::inputDuplicates),
    INPUT_SOCKET_DROPS(
            "of the lost dropped by the input's full socket (see -w and evenflow doctor)",
            RelayResult::inputSocketDrops),
    INPUT_INCOMPLETE("datagrams that lost a part before the input", RelayResult::inputIncomplete),
    OUTPUT_UNREACHABLE("errors that said the output's peer was unreachable", RelayResult::outputUnreachable),
    OUTPUT_UNACKNOWLEDGED("packets sent and never acknowledged", RelayResult::outputUnacknowledged);

    private final String phrase;

    @SuppressWarnings("ImmutableEnumChecker") // The accessors hold no state.
    private final ToLongFunction<RelayResult> accessor;

    RelayMetric(String phrase, ToLongFunction<RelayResult> accessor) {
        this.phrase = phrase;
        this.accessor = accessor;
    }

    /** Returns the words that follow the number. */
    public String phrase() {
        return phrase;
    }

    /** Returns its value. */
    public long in(RelayResult result) {
        return accessor.applyAsLong(result);
    }
}
