package io.evenflow.tfrc.protocol.tfmcc;

import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** A receiver's report (§2.2.2). Each end reuses one. */
final class ReceiverReport {

    private static final int ID_OFFSET = 16;
    private static final int ECHO_OFFSET = 32;
    private static final int LOSS_OFFSET = 40;

    /** The flags, the round, the R_max that the receiver knows, and X_r. */
    long word;

    long id;

    /** tr_r, on the receiver's clock. */
    long sentNs;

    /** ts_i', on the sender's clock. */
    long echoNs;

    /** p, which the sender only shows. */
    float lossEventRate;

    /** Reads a well-formed packet, and returns whether its fields are in range. */
    boolean read(DirectBuffer buffer, int offset) {
        word = buffer.getLong(offset, TfmccHeader.ORDER);
        id = buffer.getLong(offset + ID_OFFSET, TfmccHeader.ORDER);
        sentNs = buffer.getLong(offset + TfmccHeader.SEND_TIME_OFFSET, TfmccHeader.ORDER);
        echoNs = buffer.getLong(offset + ECHO_OFFSET, TfmccHeader.ORDER);
        lossEventRate = buffer.getFloat(offset + LOSS_OFFSET, TfmccHeader.ORDER);
        return id > 0
                && lossEventRate >= 0
                && lossEventRate <= 1
                && TfmccTimes.isTimestamp(sentNs)
                && TfmccTimes.isTimestamp(echoNs);
    }

    void write(MutableDirectBuffer buffer, long session) {
        buffer.putLong(0, word, TfmccHeader.ORDER);
        buffer.putLong(TfmccHeader.SESSION_OFFSET, session, TfmccHeader.ORDER);
        buffer.putLong(ID_OFFSET, id, TfmccHeader.ORDER);
        buffer.putLong(TfmccHeader.SEND_TIME_OFFSET, sentNs, TfmccHeader.ORDER);
        buffer.putLong(ECHO_OFFSET, echoNs, TfmccHeader.ORDER);
        buffer.putFloat(LOSS_OFFSET, lossEventRate, TfmccHeader.ORDER);
    }

    boolean has(int flag) {
        return TfmccHeader.has(word, flag);
    }

    /** Returns X_r. */
    double rate() {
        return TfmccHeader.decodeRate(TfmccHeader.rateCode(word));
    }

    /** §3.3: returns X_r', which undoes the use of R_max by a receiver that has yet to learn its round trip. */
    double adjustedRate(long rttNs) {
        return has(TfmccHeader.HAVE_LOSS) && !has(TfmccHeader.HAVE_RTT)
                ? rate() * TfmccHeader.decodeRtt(TfmccHeader.rttCode(word)) / Math.max(rttNs, TfmccTimes.MIN_RTT_NS)
                : rate();
    }
}
