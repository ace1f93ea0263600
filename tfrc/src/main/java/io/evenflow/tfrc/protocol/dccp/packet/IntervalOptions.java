package io.evenflow.tfrc.protocol.dccp.packet;

import io.evenflow.tfrc.cc.tfrc.LossReport;

/** The Loss Intervals option (RFC 4342 §8.6), and CCID 4's Dropped Packets (RFC 5622 §8.7). */
public final class IntervalOptions {
    /** The largest Lossless Length, Data Length or Drop Count. A longer one is sent as this. */
    public static final long MAX_LENGTH = (1 << 24) - 1;

    private static final long NONCE_BIT = 1 << 23;
    private static final int FIELD = 3;
    private static final int INTERVAL = 3 * FIELD;
    private static final int MAX_PER_OPTION = 28;
    private static final int NDUPACK = 3;

    private IntervalOptions() {}

    public static void writeIntervals(LossReport report, PacketWriter out) {
        for (int i = 0; i < report.size(); i++) {
            if (i % MAX_PER_OPTION == 0) {
                out.option(OptionType.LOSS_INTERVALS, 1 + INTERVAL * Math.min(report.size() - i, MAX_PER_OPTION))
                        .u8(i == 0 ? report.skipLength : 0);
            }
            LossReport.Interval interval = report.get(i);
            out.number(Math.min(interval.losslessLength, MAX_LENGTH), FIELD)
                    .number(Math.min(interval.lossLength, NONCE_BIT - 1) | (interval.nonceSum ? NONCE_BIT : 0), FIELD)
                    .number(Math.min(interval.dataLength, MAX_LENGTH), FIELD);
        }
    }

    public static void writeDrops(LossReport report, PacketWriter out) {
        out.option(OptionType.DROPPED_PACKETS, FIELD * report.size());
        for (int i = 0; i < report.size(); i++) {
            out.number(Math.min(report.get(i).drops, NONCE_BIT - 1), FIELD);
        }
    }

    /** Returns whether this can be a Loss Intervals option. Only a packet's first may have a Skip Length. */
    public static boolean isIntervals(OptionCursor option, LossReport earlier) {
        int maxSkipLength = earlier.size() == 0 ? NDUPACK : 0;
        return option.length() > 1 && option.length() % INTERVAL == 1 && option.u8(0) <= maxSkipLength;
    }

    /** Adds a valid option's intervals to those of the packet's earlier ones. */
    public static void readIntervals(OptionCursor option, LossReport into) {
        into.skipLength += option.u8(0);
        for (int at = 1; at < option.length() && !into.isFull(); at += INTERVAL) {
            LossReport.Interval interval = into.add();
            long loss = option.number(at + FIELD, FIELD);
            interval.losslessLength = option.number(at, FIELD);
            interval.lossLength = loss & ~NONCE_BIT;
            interval.nonceSum = (loss & NONCE_BIT) != 0;
            interval.dataLength = option.number(at + 2 * FIELD, FIELD);
        }
    }

    /** Returns whether this can be a Dropped Packets option. */
    public static boolean isDrops(OptionCursor option) {
        return option.length() > 0 && option.length() % FIELD == 0;
    }

    /** Gives each interval its Drop Count, which is its Loss Length if the packet has none or a greater one. */
    public static void readDrops(OptionCursor options, LossReport into) {
        int index = 0;
        options.rewind();
        while (options.next()) {
            boolean drops = options.type() == OptionType.DROPPED_PACKETS && isDrops(options);
            for (int at = 0; drops && at < options.length() && index < into.size(); at += FIELD, index++) {
                into.get(index).drops = Math.min(options.number(at, FIELD), into.get(index).lossLength);
            }
        }
        for (; index < into.size(); index++) {
            into.get(index).drops = into.get(index).lossLength;
        }
    }
}
