package io.evenflow.tools.result.model;

import org.jspecify.annotations.Nullable;

/** A relay's counters so far. */
public record RelayResult(
        int formatVersion,
        long datagramsIn,
        long bytesIn,
        long datagramsOut,
        long droppedExpired,
        long droppedQueueFull,
        long droppedNoPeer,
        long droppedTooLong,
        long droppedWithPictures,
        long outputPicturesDropped,
        long outputRepairsSent,
        long inputRepaired,
        long inputLate,
        long inputUnrecovered,
        long inputAuthenticationFailures,
        long inputDuplicates,
        long inputLostPackets,
        long inputSocketDrops,
        long inputIncomplete,
        long outputUnreachable,
        long outputUnacknowledged,
        long inputBufferBytes,
        @Nullable String error) {
    /** The result of a relay that could not open its input or output. */
    public record RelayFailure(int formatVersion, @Nullable String error) {}
}
