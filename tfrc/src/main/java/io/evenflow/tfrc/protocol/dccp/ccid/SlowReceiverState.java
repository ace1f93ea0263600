package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.protocol.dccp.state.AckVectorBuffer;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;

/** What Slow Receiver and Data Dropped ask of a sender (RFC 4342 §5.2), gathered until the next feedback packet. */
final class SlowReceiverState {
    private long answeredUpTo;
    private boolean slow;
    private long bufferDrops;
    private boolean corruption;
    private boolean notListening;

    /** Ignores what is said of packets before the given one, which had no data. */
    SlowReceiverState(long firstSequence) {
        answeredUpTo = firstSequence - 1;
    }

    void onPacket(ReceivedOptions options) {
        slow |= options.slowReceiver;
        long newest = options.packet.ack;
        for (int i = 0; i < options.dropBlocksLength && newest > answeredUpTo; i++) {
            int block = options.dropBlocks.getByte(i) & 0xFF;
            int run = 1 + (block < AckVectorBuffer.DROP_BLOCK ? block : block & 0xF);
            if (block >= AckVectorBuffer.DROP_BLOCK) {
                onDrops((block >>> 4) & 7, Math.min(run, newest - answeredUpTo));
            }
            newest -= run;
        }
        if (options.dropBlocksLength > 0) {
            answeredUpTo = Math.max(answeredUpTo, options.packet.ack);
        }
    }

    /** §11.7.2. */
    private void onDrops(int code, long packets) {
        switch (code) {
            case AckVectorBuffer.PROTOCOL_CONSTRAINTS -> slow = true;
            case AckVectorBuffer.NOT_LISTENING -> notListening = true;
            case AckVectorBuffer.RECEIVE_BUFFER -> bufferDrops += packets;
            default -> corruption = true;
        }
    }

    /** Acts as on Slow Receiver. */
    void slowDown() {
        slow = true;
    }

    boolean isNotListening() {
        return notListening;
    }

    /** Returns, once, whether packets were dropped for a reason that counts as an ECN mark. */
    boolean takeCorruption() {
        boolean taken = corruption;
        corruption = false;
        return taken;
    }

    /** Lowers a report's X_recv to half of X_drop, if the receiver has asked to slow down. */
    void applyTo(Feedback report, double onePacketPerRtt) {
        double reported = report.receiveRate;
        report.heldBack = (slow || bufferDrops > 0) && reported > 0;
        if (report.heldBack) {
            double lowered = reported - (double) bufferDrops * onePacketPerRtt;
            report.receiveRate = Math.max(lowered, Math.min(reported, onePacketPerRtt)) / 2;
        }
        slow = false;
        bufferDrops = 0;
    }
}
