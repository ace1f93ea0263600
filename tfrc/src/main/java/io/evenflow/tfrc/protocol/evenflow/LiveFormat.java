package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.PathReport;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.ControlReader;
import io.evenflow.tfrc.session.ControlWriter;

/** What a latency adds to the control packets: the path report in FEEDBACK, and the ranges of a REPAIR_REQUEST. */
final class LiveFormat {
    private LiveFormat() {}

    static void writeReport(ControlWriter out, PathReport report) {
        out.i64(report.arrivalNs)
                .i64(report.bytes)
                .i64(report.lost)
                .i64(report.scatteredLosses)
                .i64(report.marks)
                .i64(report.queueDelayNs)
                .u8(0);
    }

    /** Reads a report, and marks the packet as malformed if it contradicts what was sent. */
    static void readReport(ControlReader in, PathReport report, long highestSequence, long bytesSent) {
        report.packets = highestSequence + 1;
        report.arrivalNs = upTo(Long.MAX_VALUE, in);
        report.bytes = upTo(bytesSent, in);
        report.lost = upTo(highestSequence, in);
        report.scatteredLosses = upTo(highestSequence, in);
        report.marks = upTo(report.packets, in);
        report.queueDelayNs = upTo(Measurements.MAX_LATENCY_NS, in);
        in.u8(); // Reserved.
    }

    private static long upTo(long max, ControlReader in) {
        long value = in.i64();
        in.require(value >= 0 && value <= max);
        return value;
    }

    /** Writes ranges, each as a first number and an end. Every number is written as a step from the one before. */
    static void writeRanges(ControlWriter out, long[] ranges, int count) {
        out.u8(count);
        for (int i = 0; i < 2 * count; i++) {
            out.varint(ranges[i] - (i == 0 ? 0 : ranges[i - 1]));
        }
    }

    /** Reads them, and returns how many there are. They ascend, so none can be asked for twice. */
    static int readRanges(ControlReader in, long[] ranges) {
        int count = in.u8();
        in.require(2 * count <= ranges.length);
        for (int i = 0; i < 2 * count && in.ok(); i++) {
            ranges[i] = in.varint() + (i == 0 ? 0 : ranges[i - 1]);
            in.require(ranges[i] >= 0);
        }
        return in.ok() ? count : 0;
    }

    /** Returns whether a flow numbers its stream, and repairs it. */
    static boolean repairs(FlowSettings settings) {
        return settings.whole() || !settings.latency().isZero();
    }
}
