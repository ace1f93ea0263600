package io.evenflow.tfrc.tfmcc;

import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** A receiver's report (§2.2.2). Each end reuses one. */
final class Report {
    static final int LENGTH = 44;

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
        word = buffer.getLong(offset, Header.ORDER);
        id = buffer.getLong(offset + ID_OFFSET, Header.ORDER);
        sentNs = buffer.getLong(offset + Header.SEND_TIME_OFFSET, Header.ORDER);
        echoNs = buffer.getLong(offset + ECHO_OFFSET, Header.ORDER);
        lossEventRate = buffer.getFloat(offset + LOSS_OFFSET, Header.ORDER);
        return id > 0
                && lossEventRate >= 0
                && lossEventRate <= 1
                && Times.isTimestamp(sentNs)
                && Times.isTimestamp(echoNs);
    }

    void write(MutableDirectBuffer buffer, long session) {
        buffer.putLong(0, word, Header.ORDER);
        buffer.putLong(Header.SESSION_OFFSET, session, Header.ORDER);
        buffer.putLong(ID_OFFSET, id, Header.ORDER);
        buffer.putLong(Header.SEND_TIME_OFFSET, sentNs, Header.ORDER);
        buffer.putLong(ECHO_OFFSET, echoNs, Header.ORDER);
        buffer.putFloat(LOSS_OFFSET, lossEventRate, Header.ORDER);
    }

    boolean has(int flag) {
        return Header.has(word, flag);
    }

    /** Returns X_r. */
    double rate() {
        return Header.decodeRate(Header.rateCode(word));
    }

    /** §3.3: returns X_r', which undoes the use of R_max by a receiver that has yet to learn its round trip. */
    double adjustedRate(long rttNs) {
        return has(Header.HAVE_LOSS) && !has(Header.HAVE_RTT)
                ? rate() * Header.decodeRtt(Header.rttCode(word)) / Math.max(rttNs, Times.MIN_RTT_NS)
                : rate();
    }
}
