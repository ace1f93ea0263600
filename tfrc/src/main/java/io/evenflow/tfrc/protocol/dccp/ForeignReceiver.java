package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.state.AckVectorBuffer;
import io.evenflow.tfrc.protocol.dccp.state.DccpStateMachine;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;

/**
 * What a receiver that is not Evenflow shows of a whole stream. It sends no final counts, and reports a loss only once
 * three later packets have come (RFC 4342 §6.1). So Syncs follow the data, until it has answered more than three.
 */
final class ForeignReceiver {
    private static final int ANSWERS_NEEDED = 4;
    private static final long MIN_SYNC_INTERVAL_NS = 20 * RateMath.MILLISECOND_NS;
    private static final long MAX_WAIT_NS = 3 * RateMath.SECOND_NS;

    private final DccpStateMachine machine;
    private boolean awaitsFeedback;
    private long nextAnswer = Long.MAX_VALUE;
    private int answers;
    private long syncDueNs = Connection.NEVER;
    private long giveUpNs = Connection.NEVER;

    ForeignReceiver(DccpStateMachine machine) {
        this.machine = machine;
    }

    /** Returns whether a packet's options tell of data that was lost or dropped. */
    static boolean reportsLoss(ReceivedOptions options) {
        boolean loss = options.inverseLossEventRate > 0 && options.inverseLossEventRate != OptionType.NO_LOSS;
        for (int i = 0; i < options.intervals.size(); i++) {
            loss |= options.intervals.get(i).lossLength > 0;
        }
        for (int i = 0; i < options.dropBlocksLength; i++) {
            loss |= (options.dropBlocks.getByte(i) & AckVectorBuffer.DROP_BLOCK) != 0;
        }
        return loss;
    }

    /**
     * Starts the Syncs, after the last data.
     *
     * @param unreported whether data was sent and no feedback has come, which may mean that none of it arrived
     */
    void probeTail(boolean unreported, long nowNs) {
        awaitsFeedback = unreported;
        nextAnswer = machine.sequences.nextToSend();
        syncDueNs = nowNs;
        giveUpNs = nowNs + MAX_WAIT_NS + ANSWERS_NEEDED * machine.rttNs;
    }

    /** Takes a packet that reports no loss. */
    void onPacket(ReceivedOptions options) {
        awaitsFeedback &= options.receiveRate == ReceivedOptions.ABSENT;
        if (options.packet.type == PacketType.SYNC_ACK && options.packet.ack >= nextAnswer) {
            nextAnswer = options.packet.ack + 1;
            answers++;
        }
    }

    boolean hasAcknowledgedTail() {
        return answers >= ANSWERS_NEEDED && !awaitsFeedback;
    }

    long deadlineNs() {
        return hasAcknowledgedTail() ? Connection.NEVER : syncDueNs;
    }

    /** Sends the Sync that is due, or returns false if the wait is over. */
    boolean trySync(long nowNs) {
        if (nowNs >= giveUpNs) {
            return false;
        }
        syncDueNs = nowNs + Math.max(machine.rttNs / 2, MIN_SYNC_INTERVAL_NS);
        machine.out.send(PacketType.SYNC);
        return true;
    }
}
